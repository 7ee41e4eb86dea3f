// From the model to the API's shapes.
import type { H3Event } from 'h3'
import type { ApiDelivery, ApiEndpoint, ApiEvent, ApiKey, ApiListedEndpoint, ApiRequest, ApiResponse, ApiSession } from '#shared/api.ts'
import { CAPTURE_PREFIX } from '#shared/capture-url.ts'
import { firstHeader, joinHeaders, type HeaderPairs } from '#shared/headers.ts'
import type { ApiHold } from '#shared/holds.ts'
import type { SessionEvent } from '#server/events/bus.ts'
import { publicUrl } from '#server/base/http/public-url.ts'
import type { AccessKey, Delivery, Endpoint, Hold, RecordedResponse, Session, StoredRequest } from '#server/base/model.ts'

export const OK = { ok: true } as const

export function isoTime(time: number): string {
  return new Date(time).toISOString()
}

/** A message without a type is a stream of bytes (RFC 9110, section 8.3). */
export function contentTypeOf(headers: HeaderPairs): string {
  return firstHeader(headers, 'content-type') || 'application/octet-stream'
}

export function toApiSession({ id, friendlyId, createdAt, lastUsedAt }: Session): ApiSession {
  return { id, friendlyId, createdAt: isoTime(createdAt), lastAccessedAt: isoTime(lastUsedAt) }
}

export function toApiKey({ id, name, readOnly, createdAt, lastUsedAt }: AccessKey): ApiKey {
  return { id, name, readOnly, createdAt: isoTime(createdAt), lastUsedAt: lastUsedAt === null ? null : isoTime(lastUsedAt) }
}

export function toApiEndpoint(event: H3Event, endpoint: Endpoint): ApiEndpoint {
  return {
    id: endpoint.id,
    friendlyId: endpoint.friendlyId,
    sessionId: endpoint.sessionId,
    name: endpoint.name,
    payloadUrl: publicUrl(event.node.req, event.context.services.config, CAPTURE_PREFIX + endpoint.friendlyId),
    createdAt: isoTime(endpoint.createdAt),
    evicted: endpoint.evicted,
    ...endpoint.settings,
    ruleCounts: endpoint.settings.rules.map((_, index) => endpoint.ruleCounts[index] ?? 0),
  }
}

export function toApiListedEndpoint(event: H3Event, endpoint: Endpoint): ApiListedEndpoint {
  const { responseHeaders } = endpoint.settings
  return { ...toApiEndpoint(event, endpoint), responseHeaders: responseHeaders && JSON.stringify(responseHeaders), _count: { requests: endpoint.requestCount } }
}

export function toApiRequest(request: StoredRequest): ApiRequest {
  const { body, response, mirror } = request
  return {
    id: request.id,
    tokenId: request.endpointId,
    sessionId: request.sessionId,
    method: request.method,
    url: request.url,
    headers: JSON.stringify(joinHeaders(request.rawHeaders)),
    contentType: contentTypeOf(request.rawHeaders),
    contentLength: body?.length ?? 0,
    isBinary: request.isBinary,
    clientIp: request.clientIp,
    remoteIp: request.remoteIp,
    bodyPath: body?.file ?? null,
    createdAt: isoTime(request.createdAt),
    seq: request.seq,
    httpVersion: request.httpVersion,
    rawHeaders: request.rawHeaders,
    trailers: request.trailers,
    outcome: request.outcome,
    source: request.source,
    response: response && toApiResponse(response),
    label: request.label ?? null,
    pinned: request.pinned,
    note: request.note ?? null,
    signature: request.signature ?? null,
    mirror: mirror ? { state: mirror.state, attempts: mirror.attempts, nextAttemptAt: mirror.dueAt ? isoTime(mirror.dueAt) : null, error: mirror.error ?? null } : null,
    deliveryCount: request.deliveryCount ?? 0,
    originalLength: request.originalLength,
    messageCount: request.messageCount,
    rpc: request.rpc,
    hold: request.hold && toApiHold(request.hold),
    redacted: request.isRedacted ?? false,
  }
}

function toApiHold({ state, rule, by, message, expiresAt, onTimeout, closedAt, isEdited = false, isQuiet = false }: Hold): ApiHold {
  const [expires, closed] = [expiresAt, closedAt].map(time => time === undefined ? null : isoTime(time))
  return { state, rule, by: by ?? null, message: message ?? null, expiresAt: expires ?? null, onTimeout: onTimeout ?? null, closedAt: closed ?? null, edited: isEdited, quiet: isQuiet }
}

function toApiResponse({ status, rawHeaders, body, durationMs, error, by, rule, trailers, originalLength, origin, timings, transferred }: RecordedResponse): ApiResponse {
  return { status, rawHeaders, contentLength: body?.length ?? 0, durationMs, error, by, rule, trailers, originalLength, origin, timings, transferred }
}

export function toApiDelivery({ response, ...delivery }: Delivery): ApiDelivery {
  return {
    id: delivery.id,
    requestId: delivery.requestId,
    kind: delivery.kind,
    url: delivery.url,
    attempt: delivery.number,
    status: response?.status ?? null,
    durationMs: delivery.durationMs,
    error: delivery.error,
    createdAt: isoTime(delivery.createdAt),
    request: { method: delivery.method, rawHeaders: delivery.rawHeaders, contentLength: delivery.sentLength, edited: delivery.isEdited, resigned: delivery.isResigned },
    response: response && { rawHeaders: response.rawHeaders, contentLength: response.length, truncated: response.isTruncated },
  }
}

export function toApiEvent(event: SessionEvent): ApiEvent {
  switch (event.type) {
    case 'request.received':
    case 'request.updated':
      return { type: event.type, token: event.request.endpointId, request: toApiRequest(event.request) }
    case 'request.deleted':
      return { type: event.type, token: event.request.endpointId, requestId: event.request.id }
    case 'request.cleared':
      return { type: event.type, token: event.endpointId }
    case 'alert.fired':
      return { type: event.type, token: event.endpointId, alert: event.firing }
    case 'endpoint.created': {
      const { id, friendlyId, createdAt } = event.endpoint
      return { type: 'token.created', token: { id, friendlyId, createdAt: isoTime(createdAt) } }
    }
    case 'endpoint.updated': {
      const { id, settings: { responseEnabled, responseStatus } } = event.endpoint
      return { type: 'token.response.updated', token: { id, responseEnabled, responseStatus } }
    }
    case 'endpoint.deleted':
      return { type: 'token.deleted', token: { id: event.endpointId } }
    case 'endpoint.cleared':
      return { type: 'token.cleared' }
  }
}
