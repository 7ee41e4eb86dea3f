// HTTP Inspector's routes for callers without cookies. They all work on one shared session.
import { getRouterParam, type H3Event } from 'h3'
import type { ApiLlmRequest } from '#shared/api.ts'
import { SHARED_SESSION_ID } from '#server/identity/sessions.ts'
import { Refusal } from '#server/base/errors.ts'
import type { Endpoint, StoredRequest } from '#server/base/model.ts'
import { requestBody } from '#server/operations/bodies.ts'
import { useEndpoint } from '#server/operations/endpoints.ts'
import { requireKey } from './caller.ts'
import { describeBody } from './downloads.ts'
import { toApiRequest } from './shapes.ts'

export function requireLlmRoutes(event: H3Event): void {
  const { config, login } = event.context.services
  if (!config.llmRoutesEnabled) throw new Refusal(404, 'The /api/llm routes are turned off. The operator can set ENABLE_LLM_ENDPOINT=true; agents can also use /mcp.')
  if (login) requireKey(event)
}

export async function requireSharedEndpoint(event: H3Event): Promise<Endpoint> {
  requireLlmRoutes(event)
  const { services } = event.context
  await services.sessions.use(SHARED_SESSION_ID)
  return useEndpoint(services, SHARED_SESSION_ID, getRouterParam(event, 'token') ?? '')
}

export async function toLlmRequest(event: H3Event, request: StoredRequest): Promise<ApiLlmRequest> {
  const { id, method, url, contentType, contentLength, isBinary, clientIp, remoteIp, createdAt } = toApiRequest(request)
  const { headers, text } = await describeBody(requestBody(event.context.services, request, 'request'))
  return { id, method, url, headers, contentType, contentLength, isBinary, body: text || null, clientIp, remoteIp, createdAt }
}
