import { defineEventHandler } from 'h3'
import { replaySchema } from '#shared/schemas/replay.ts'
import { requireEndpointAndRequest } from '#server/api/_lib/caller.ts'
import { readJson } from '#server/api/_lib/input.ts'
import { toApiDelivery } from '#server/api/_lib/shapes.ts'
import { replayRequest } from '#server/operations/replay.ts'

export default defineEventHandler(async (event) => {
  const [endpoint, request] = await requireEndpointAndRequest(event)
  return toApiDelivery(await replayRequest(event.context.services, endpoint, request, await readJson(event, replaySchema)))
})
