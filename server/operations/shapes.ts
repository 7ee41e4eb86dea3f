// From the model to the API's shapes.
import type {
  ApiDelivery, ApiEndpoint, ApiEvent, ApiKey, ApiListedEndpoint, ApiMirror, ApiRequest, ApiResponse, ApiSession,
} from '#shared/api.ts'
import { CAPTURE_PREFIX } from '#shared/capture-url.ts'
import { firstHeader, joinHeaders, type HeaderPairs } from '#shared/headers.ts'
import type { ApiHold } from '#shared/holds.ts'
import { withFacts } from '../base/facts.ts'
import type {
  AccessKey, Delivery, Endpoint, Hold, Mirroring, RecordedResponse, Session, StoredRequest,
} from '../base/model.ts'
import type { SessionEvent } from '../events/bus.ts'
import { can } from '../identity/permissions.ts'
import type { Context } from './context.ts'
import { visibleSettings } from './credentials.ts'

export function isoTime(time: number): string {
  return new Date(time).toISOString()
}

function isoTimeOrNull(time: number | null | undefined): string | null {
  return time === null || time === undefined ? null : isoTime(time)
}

/** A message without a type is a stream of bytes (RFC 9110, section 8.3). */
export function contentTypeOf(headers: HeaderPairs): string {
  return firstHeader(headers, 'content-type') || 'application/octet-stream'
}

export function toApiSession({ actor }: Context, session: Session): ApiSession {
  return {
    id: session.id,
    // It restores the session, with every permission.
    friendlyId: can(actor, 'session.manage') ? session.friendlyId : null,
    createdAt: isoTime(session.createdAt),
    lastAccessedAt: isoTime(session.lastUsedAt),
  }
}

export function toApiKey({ id, name, readOnly, createdAt, lastUsedAt }: AccessKey): ApiKey {
  return { id, name, readOnly, createdAt: isoTime(createdAt), lastUsedAt: isoTimeOrNull(lastUsedAt) }
}

export function toApiEndpoint({ actor, baseUrl }: Context, endpoint: Endpoint): ApiEndpoint {
  return {
    id: endpoint.id,
    friendlyId: endpoint.friendlyId,
    sessionId: endpoint.sessionId,
    name: endpoint.name,
    payloadUrl: baseUrl + CAPTURE_PREFIX + endpoint.friendlyId,
    createdAt: isoTime(endpoint.createdAt),
    evicted: endpoint.evicted,
    ...visibleSettings(actor, endpoint.settings),
    ruleCounts: endpoint.settings.rules.map((_, index) => endpoint.ruleCounts[index] ?? 0),
  }
}

export function toApiListedEndpoint(context: Context, endpoint: Endpoint): ApiListedEndpoint {
  const shown = toApiEndpoint(context, endpoint)
  return {
    ...shown,
    responseHeaders: shown.responseHeaders && JSON.stringify(shown.responseHeaders),
    _count: { requests: endpoint.requestCount },
  }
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
    ...withFacts({}, request),
    quirks: request.quirks ?? [],
    label: request.label ?? null,
    pinned: request.pinned,
    note: request.note ?? null,
    signature: request.signature ?? null,
    mirror: mirror ? toApiMirror(mirror) : null,
    deliveryCount: request.deliveryCount ?? 0,
    rpc: request.rpc,
    hold: request.hold && toApiHold(request.hold),
    redacted: request.isRedacted ?? false,
  }
}

function toApiMirror({ state, attempts, dueAt, error }: Mirroring): ApiMirror {
  return { state, attempts, nextAttemptAt: dueAt ? isoTime(dueAt) : null, error: error ?? null }
}

function toApiHold(hold: Hold): ApiHold {
  return {
    state: hold.state,
    rule: hold.rule,
    by: hold.by ?? null,
    message: hold.message ?? null,
    expiresAt: isoTimeOrNull(hold.expiresAt),
    onTimeout: hold.onTimeout ?? null,
    closedAt: isoTimeOrNull(hold.closedAt),
    edited: hold.isEdited ?? false,
    quiet: hold.isQuiet ?? false,
  }
}

function toApiResponse(response: RecordedResponse): ApiResponse {
  return {
    status: response.status,
    rawHeaders: response.rawHeaders,
    contentLength: response.body?.length ?? 0,
    durationMs: response.durationMs,
    error: response.error,
    by: response.by,
    rule: response.rule,
    trailers: response.trailers,
    originalLength: response.originalLength,
    cutOff: response.cutOff,
    origin: response.origin,
    timings: response.timings,
    transferred: response.transferred,
  }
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
    request: {
      method: delivery.method,
      rawHeaders: delivery.rawHeaders,
      contentLength: delivery.sentLength,
      edited: delivery.isEdited,
      resigned: delivery.isResigned,
    },
    response: response && {
      rawHeaders: response.rawHeaders,
      contentLength: response.length,
      truncated: response.isTruncated,
    },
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
