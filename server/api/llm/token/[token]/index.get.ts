import { defineEventHandler, type H3Event } from 'h3'
import type { ApiLlmRequest } from '#shared/api.ts'
import { searchOf } from '#server/api/_lib/caller.ts'
import { jsonArray, sendJsonText } from '#server/api/_lib/json-stream.ts'
import { requireSharedEndpoint, toLlmRequest } from '#server/api/_lib/llm.ts'
import { toApiEndpoint } from '#server/api/_lib/shapes.ts'
import { findPage, type RequestPage } from '#server/operations/requests.ts'

const MAX_REQUESTS = 1000
const MAX_BODY_TEXT = 16 * 1024 * 1024

export default defineEventHandler(async (event) => {
  const endpoint = await requireSharedEndpoint(event)
  const { id, friendlyId, createdAt, payloadUrl } = toApiEndpoint(event, endpoint)
  const page = await findPage(event.context.services, searchOf(event, endpoint, ''), { limit: MAX_REQUESTS })
  return sendJsonText(event, (async function* () {
    yield `{"token":${JSON.stringify({ id, friendlyId, createdAt, payloadUrl })},"requests":`
    yield* jsonArray(withBodies(event, page), request => request)
    yield `,"total":${endpoint.requestCount}}`
  })())
})

async function* withBodies(event: H3Event, page: RequestPage): AsyncGenerator<ApiLlmRequest[]> {
  let length = 0
  for await (const batch of page.read()) {
    for (const stored of batch) {
      const request = await toLlmRequest(event, stored)
      if ((length += request.body?.length ?? 0) > MAX_BODY_TEXT) return
      yield [request]
    }
  }
}
