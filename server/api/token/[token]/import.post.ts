import { defineEventHandler, getHeader } from 'h3'
import { MAX_IMPORT_BYTES } from '#shared/api.ts'
import { requireEndpoint } from '#server/api/_lib/caller.ts'
import { bodyChunks, readWhole, type BodyLimit } from '#server/api/_lib/input.ts'
import { OK } from '#server/api/_lib/shapes.ts'
import { addressesOf } from '#server/http/addresses.ts'
import { importRequests } from '#server/operations/import.ts'

const LIMIT: BodyLimit = { bytes: MAX_IMPORT_BYTES, cure: 'Split the file, or send a single large request to ingest.' }

export default defineEventHandler(async (event) => {
  const { services } = event.context
  const caller = addressesOf(event.node.req, services.config)
  const endpoint = await requireEndpoint(event)
  const file = await readWhole(bodyChunks(event), LIMIT, Number(getHeader(event, 'content-length')))
  return { ...OK, imported: await importRequests(services, endpoint, file, caller) }
})
