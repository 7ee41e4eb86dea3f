import { defineEventHandler } from 'h3'
import type { ApiLlmRequest } from '#shared/api.ts'
import { requireSharedEndpoint, toLlmRequest } from '#server/api/_lib/llm.ts'
import { toApiEndpoint } from '#server/api/_lib/shapes.ts'
import { endpointRef } from '#server/model.ts'

const MAX_REQUESTS = 1000
const MAX_BODY_TEXT = 16 * 1024 * 1024

export default defineEventHandler(async (event) => {
  const endpoint = await requireSharedEndpoint(event)
  const { id, friendlyId, createdAt, payloadUrl } = toApiEndpoint(event, endpoint)
  const requests: ApiLlmRequest[] = []
  let length = 0
  for (const stored of await event.context.services.store.read.listRequests(endpointRef(endpoint), { limit: MAX_REQUESTS })) {
    const request = await toLlmRequest(event, stored)
    if ((length += request.body?.length ?? 0) > MAX_BODY_TEXT) break
    requests.push(request)
  }
  return { token: { id, friendlyId, createdAt, payloadUrl }, requests, total: endpoint.requestCount }
})
