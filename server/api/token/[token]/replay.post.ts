import { defineEventHandler } from 'h3'
import { replayMatchesSchema } from '#shared/schemas/replay.ts'
import { narrowingQuerySchema } from '#shared/schemas/request.ts'
import { requireEndpoint, searchOf } from '#server/api/_lib/caller.ts'
import { readJson, readQuery } from '#server/api/_lib/input.ts'
import { jsonArray, sendJsonText } from '#server/api/_lib/json-stream.ts'
import { toApiDelivery } from '#server/api/_lib/shapes.ts'
import { replayMatches } from '#server/operations/replay.ts'

export default defineEventHandler(async (event) => {
  const endpoint = await requireEndpoint(event)
  const { q = '' } = readQuery(event, narrowingQuerySchema)
  const replay = await readJson(event, replayMatchesSchema)
  const { deliveries, skipped } = await replayMatches(event.context.services, endpoint, searchOf(event, endpoint, q), replay)
  return sendJsonText(event, (async function* () {
    yield '{"ok":true,"deliveries":'
    yield* jsonArray(deliveries, toApiDelivery)
    yield `,"skipped":${JSON.stringify(skipped)}}`
  })())
})
