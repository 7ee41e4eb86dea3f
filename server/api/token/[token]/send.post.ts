import { defineEventHandler } from 'h3'
import { replaySchema } from '#shared/schemas/replay.ts'
import { requireEndpoint } from '#server/api/_lib/caller.ts'
import { readJson } from '#server/api/_lib/input.ts'
import { toApiDelivery } from '#server/api/_lib/shapes.ts'
import { addressesOf } from '#server/base/http/addresses.ts'
import { sendNewRequest } from '#server/operations/replay.ts'

export default defineEventHandler(async (event) => {
  const { services } = event.context
  const endpoint = await requireEndpoint(event)
  return toApiDelivery(await sendNewRequest(services, endpoint, await readJson(event, replaySchema), addressesOf(event.node.req, services.config)))
})
