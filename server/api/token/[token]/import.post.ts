import { defineEventHandler } from 'h3'
import { requireEndpoint } from '#server/api/_lib/caller.ts'
import { bodyChunks } from '#server/api/_lib/input.ts'
import { OK } from '#server/api/_lib/shapes.ts'
import { addressesOf } from '#server/base/http/addresses.ts'

export default defineEventHandler(async (event) => {
  const { config, imports } = event.context.services
  const caller = addressesOf(event.node.req, config)
  const { imported, evicted } = await imports.import({ endpoint: await requireEndpoint(event), file: bodyChunks(event), caller })
  return { ...OK, imported, evicted: evicted || undefined }
})
