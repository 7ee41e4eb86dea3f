// The API as the console uses it. Its word "token" goes no further than this file.
import type { ApiHealth, Firing } from '#shared/alerts.ts'
import type {
  ApiAuthStatus, ApiDelivery, ApiEndpoint, ApiEvent, ApiKey, ApiListedEndpoint, ApiMirrorQueue,
  ApiPreview, ApiReplayed, ApiRequest, ApiSession, ApiSignatureReport, ApiStats, ApiUsage, Replay,
} from '#shared/api.ts'
import type { EndpointChanges, Template } from '#shared/endpoint-settings.ts'
import type { ApiUnmasked, HoldDecision } from '#shared/holds.ts'
import type { HeaderMap } from '#shared/reply-headers.ts'
import type { ApiCall, ApiToolList } from '#shared/rpc.ts'
import type { ApiMessage, ApiProxy } from '#shared/traffic.ts'

export interface Endpoint extends ApiEndpoint {
  requestCount: number
}

export interface RequestAddress {
  id: string
  endpointId: string
}

export type CapturedRequest = ApiRequest & RequestAddress

export interface RequestPage {
  requests: CapturedRequest[]
  hasMore: boolean
}

export interface Usage extends Pick<ApiUsage, 'storedBytes' | 'streams'> {
  endpoints: ApiUsage['tokens']
  limits: Omit<ApiUsage['limits'], 'tokens' | 'requestsPerToken'> & Record<'endpoints' | 'requestsPerEndpoint', number | null>
}

export type LiveEvent
  = | { type: 'received' | 'updated', endpointId: string, request: CapturedRequest }
    | { type: 'deleted', endpointId: string, requestId: string }
    | { type: 'cleared', endpointId: string }
    | { type: 'held', endpointId: string, request: CapturedRequest }
    | { type: 'alert', endpointId: string, firing: Firing }
    | { type: 'endpoints-changed' }
    /** The stream has opened, and anything may have happened while it was closed. */
    | { type: 'connected' }

type Query = Parameters<typeof appUrl>[1]

export function endpointUrl(endpointId: string, path = '', query?: Query): string {
  return appUrl(`api/token/${encodeURIComponent(endpointId)}${path}`, query)
}

export function requestUrl({ id, endpointId }: RequestAddress, path = '', query?: Query): string {
  return endpointUrl(endpointId, `/requests/${encodeURIComponent(id)}${path}`, query)
}

export const api = {
  authStatus: (): Promise<ApiAuthStatus> => callJson(appUrl('api/auth/status')),
  logIn: (credentials: { username: string, password: string }): Promise<unknown> => call(appUrl('api/auth/login'), { method: 'POST', json: credentials }),
  logOut: (): Promise<unknown> => call(appUrl('api/auth/logout'), { method: 'POST' }),

  session: (): Promise<ApiSession> => callJson(appUrl('api/session')),
  restoreSession: (friendlyId: string): Promise<unknown> => call(appUrl('api/session/restore'), { method: 'POST', json: { sessionId: friendlyId } }),
  rotateSession: (): Promise<ApiSession> => callJson(appUrl('api/session/rotate'), { method: 'POST' }),
  deleteSession: (): Promise<unknown> => call(appUrl('api/session'), { method: 'DELETE' }),
  async usage(signal: AbortSignal): Promise<Usage> {
    const { tokens, limits, ...totals } = await callJson<ApiUsage>(appUrl('api/session/usage'), { signal })
    return { ...totals, endpoints: tokens, limits: { ...limits, endpoints: limits.tokens, requestsPerEndpoint: limits.requestsPerToken } }
  },

  keys: (): Promise<ApiKey[]> => callJson(appUrl('api/keys')),
  createKey: (json: Pick<ApiKey, 'name' | 'readOnly'>): Promise<ApiKey & { key: string }> => callJson(appUrl('api/keys'), { method: 'POST', json }),
  revokeKey: (id: string): Promise<unknown> => call(appUrl(`api/keys/${id}`), { method: 'DELETE' }),

  async endpoints(): Promise<Endpoint[]> {
    return (await callJson<ApiListedEndpoint[]>(appUrl('api/token'))).map(({ _count, responseHeaders, ...endpoint }) => ({
      ...endpoint,
      requestCount: _count.requests,
      responseHeaders: JSON.parse(responseHeaders ?? 'null') as HeaderMap | null,
    }))
  },
  createEndpoint: (): Promise<ApiEndpoint> => callJson(appUrl('api/token'), { method: 'POST' }),
  updateEndpoint: (id: string, changes: EndpointChanges): Promise<{ warnings?: string[] }> => callJson(endpointUrl(id), { method: 'PATCH', json: changes }),
  deleteEndpoint: (id: string): Promise<unknown> => call(endpointUrl(id), { method: 'DELETE' }),

  async requests(endpointId: string, query: Query, signal?: AbortSignal): Promise<RequestPage> {
    const response = await call(endpointUrl(endpointId, '/requests', query), { signal })
    return { requests: (await response.json() as ApiRequest[]).map(toCaptured), hasMore: response.headers.has('link') }
  },
  request: async (address: RequestAddress, signal?: AbortSignal): Promise<CapturedRequest> => toCaptured(await callJson(requestUrl(address), { signal })),
  deleteRequest: (address: RequestAddress): Promise<unknown> => call(requestUrl(address), { method: 'DELETE' }),
  clearRequests: (endpointId: string): Promise<unknown> => call(endpointUrl(endpointId, '/requests'), { method: 'DELETE' }),
  deleteMatches: (endpointId: string, q: string): Promise<{ deleted: number }> => callJson(endpointUrl(endpointId, '/requests', { q }), { method: 'DELETE' }),
  annotate: (address: RequestAddress, json: { pinned?: boolean, note?: string }): Promise<unknown> => call(requestUrl(address), { method: 'PATCH', json }),
  stats: (endpointId: string, q: string | undefined, signal: AbortSignal): Promise<ApiStats> => callJson(endpointUrl(endpointId, '/stats', { q }), { signal }),
  async countMatches(endpointId: string, q: string | undefined): Promise<number> {
    return Number((await call(endpointUrl(endpointId, '/requests', { q, limit: 1 }))).headers.get('x-total-count'))
  },
  import: (endpointId: string, body: Blob | string): Promise<{ imported: number, evicted?: number }> => callJson(endpointUrl(endpointId, '/import'), { method: 'POST', body }),
  ingest: (endpointId: string, body: Blob | string): Promise<{ request: { id: string } }> =>
    callJson(endpointUrl(endpointId, '/ingest'), { method: 'POST', body, headers: { 'Content-Type': 'message/http' } }),

  preview: (address: RequestAddress, json: Template, signal: AbortSignal): Promise<ApiPreview> => callJson(requestUrl(address, '/preview'), { method: 'POST', json, signal }),
  signatureReport: (address: RequestAddress, signal: AbortSignal): Promise<ApiSignatureReport> => callJson(requestUrl(address, '/signature'), { signal }),
  deliveries: (address: RequestAddress, signal: AbortSignal): Promise<ApiDelivery[]> => callJson(requestUrl(address, '/deliveries'), { signal }),
  replay: (address: RequestAddress, json: Replay): Promise<ApiDelivery> => callJson(requestUrl(address, '/replay'), { method: 'POST', json }),
  replayMatches: (endpointId: string, q: string | undefined, json: Partial<Replay>, signal: AbortSignal): Promise<ApiReplayed> =>
    callJson(endpointUrl(endpointId, '/replay', { q }), { method: 'POST', json, signal }),
  send: (endpointId: string, json: Replay): Promise<ApiDelivery> => callJson(endpointUrl(endpointId, '/send'), { method: 'POST', json }),
  mirrorQueue: (endpointId: string, signal: AbortSignal): Promise<ApiMirrorQueue> => callJson(endpointUrl(endpointId, '/mirror'), { signal }),
  retry: (address: RequestAddress): Promise<unknown> => call(requestUrl(address, '/retry'), { method: 'POST' }),
  proxy: (signal: AbortSignal): Promise<ApiProxy> => callJson(appUrl('api/proxy'), { signal }),
  replaceAuthority: (): Promise<unknown> => call(appUrl('api/proxy/ca/rotate'), { method: 'POST' }),
  messages: (address: RequestAddress, page: { after: number, limit: number }, signal: AbortSignal): Promise<ApiMessage[]> => callJson(requestUrl(address, '/messages', page), { signal }),
  retryAll: (endpointId: string): Promise<unknown> => call(endpointUrl(endpointId, '/retry'), { method: 'POST' }),

  call: (address: RequestAddress, signal: AbortSignal): Promise<ApiCall> => callJson(requestUrl(address, '/call'), { signal }),
  toolLists: (endpointId: string, signal: AbortSignal): Promise<ApiToolList[]> => callJson(endpointUrl(endpointId, '/tools'), { signal }),
  health: (endpointId: string, signal: AbortSignal): Promise<ApiHealth> => callJson(endpointUrl(endpointId, '/health'), { signal }),
  holds: async (state: 'held' | 'closed', signal: AbortSignal): Promise<CapturedRequest[]> => (await callJson<ApiRequest[]>(appUrl('api/holds', { state }), { signal })).map(toCaptured),
  unmask: (address: RequestAddress, signal: AbortSignal): Promise<ApiUnmasked> => callJson(requestUrl(address, '/unmask'), { method: 'POST', signal }),
  decide: (address: RequestAddress, json: HoldDecision): Promise<unknown> => call(requestUrl(address, '/decision'), { method: 'POST', json }),
  createLink: (): Promise<{ url: string }> => callJson(appUrl('api/session/link'), { method: 'POST' }),
  enterSession: (code: string): Promise<unknown> => call(appUrl('api/session/enter'), { method: 'POST', json: { code } }),
}

export function toLiveEvent(event: ApiEvent): LiveEvent {
  switch (event.type) {
    case 'request.received': return { type: 'received', endpointId: event.token, request: toCaptured(event.request) }
    case 'request.updated': return { type: 'updated', endpointId: event.token, request: toCaptured(event.request) }
    case 'request.held': return { type: 'held', endpointId: event.token, request: toCaptured(event.request) }
    case 'alert.fired': return { type: 'alert', endpointId: event.token, firing: event.alert }
    case 'request.deleted': return { type: 'deleted', endpointId: event.token, requestId: event.requestId }
    case 'request.cleared': return { type: 'cleared', endpointId: event.token }
    default: return { type: 'endpoints-changed' }
  }
}

function toCaptured(request: ApiRequest): CapturedRequest {
  return { ...request, endpointId: request.tokenId }
}
