// The API as the console uses it. Its word "token" goes no further than this file.
import type { Firing } from '#shared/alerts.ts'
import type { ApiEndpoint, ApiEvent, ApiKey, ApiRequest, ApiSearchStep, ApiSession, ApiUsage, Replay } from '#shared/api.ts'
import type { EndpointChanges, Template } from '#shared/endpoint-settings.ts'
import type { HoldDecision } from '#shared/holds.ts'
import type { HeaderMap } from '#shared/reply-headers.ts'
import {
  fillPath, splitRoute, type PathAfter, type Route, type RouteArguments, type RouteInput, type RouteReply,
} from '#shared/routes.ts'

const ENDPOINT = '/api/token/{token}'
const REQUEST = `${ENDPOINT}/requests/{request}`

/** Stands in an endpoint's place, in the page's URL and for `api.requests` and `api.search`. No ID can have it. */
export const ALL_ENDPOINTS = '*'

/** The console calls with a cookie, and so is always told the friendly ID. */
export interface Session extends ApiSession {
  friendlyId: string
}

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

export interface SearchStep extends ApiSearchStep {
  requests: CapturedRequest[]
}

/** The requests that matched when they were counted. `before` keeps later arrivals out of what is done to them. */
export interface Matches {
  q: string | undefined
  count: number
  before: number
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
type PageQuery = RouteInput<`GET ${typeof ENDPOINT}/requests`>['query']
type StepQuery = RouteInput<'GET /api/search'>['query']
type Imported = Omit<RouteReply<`POST ${typeof ENDPOINT}/import`>, 'ok'>
type RouteOptions = Pick<CallOptions, 'body' | 'headers' | 'signal'>

export function endpointUrl(endpointId: string, path: PathAfter<typeof ENDPOINT>, query?: Query): string {
  return urlOf(ENDPOINT + path, { token: endpointId }, query)
}

export function requestUrl(address: RequestAddress, path: PathAfter<typeof REQUEST>, query?: Query): string {
  return urlOf(REQUEST + path, paramsOf(address), query)
}

function urlOf(path: string, params: Record<string, string> = {}, query?: Query): string {
  const filled = fillPath(path, name => encodeURIComponent(params[name] ?? ''))
  return appUrl(filled.slice(1), query)
}

function paramsOf({ id, endpointId }: RequestAddress): { token: string, request: string } {
  return { token: endpointId, request: id }
}

/** For a reply whose headers matter too. */
async function open<Called extends Route>(
  route: Called,
  ...[input]: RouteArguments<Called, RouteOptions>
): Promise<{ reply: RouteReply<Called>, headers: Headers }> {
  const { params, query, ...options } = { ...input } as CallOptions & { params?: Record<string, string>, query?: Query }
  const { method, path } = splitRoute(route)
  const response = await call(urlOf(path, params, query), { ...options, method })
  return { reply: await response.json(), headers: response.headers }
}

async function invoke<Called extends Route>(
  route: Called,
  ...input: RouteArguments<Called, RouteOptions>
): Promise<RouteReply<Called>> {
  const { reply } = await open(route, ...input)
  return reply
}

export const api = {
  authStatus: () => invoke('GET /api/auth/status'),
  logIn: (json: { username: string, password: string }) => invoke('POST /api/auth/login', { json }),
  logOut: () => invoke('POST /api/auth/logout'),

  session: () => invoke('GET /api/session') as Promise<Session>,
  restoreSession: (friendlyId: string) => invoke('POST /api/session/restore', { json: { sessionId: friendlyId } }),
  rotateSession: () => invoke('POST /api/session/rotate') as Promise<Session>,
  deleteSession: () => invoke('DELETE /api/session'),
  createLink: () => invoke('POST /api/session/link'),
  enterSession: (code: string) => invoke('POST /api/session/enter', { json: { code } }),
  async usage(signal: AbortSignal): Promise<Usage> {
    const { tokens, limits, ...totals } = await invoke('GET /api/session/usage', { signal })
    const renamed = { endpoints: limits.tokens, requestsPerEndpoint: limits.requestsPerToken }
    return { ...totals, endpoints: tokens, limits: { ...limits, ...renamed } }
  },

  keys: () => invoke('GET /api/keys'),
  createKey: (json: Pick<ApiKey, 'name' | 'readOnly'>) => invoke('POST /api/keys', { json }),
  revokeKey: (key: string) => invoke('DELETE /api/keys/{key}', { params: { key } }),

  async endpoints(): Promise<Endpoint[]> {
    const listed = await invoke('GET /api/token')
    return listed.map(({ _count, responseHeaders, ...endpoint }) => ({
      ...endpoint,
      requestCount: _count.requests,
      responseHeaders: JSON.parse(responseHeaders ?? 'null') as HeaderMap | null,
    }))
  },
  createEndpoint: (json: EndpointChanges = {}) => invoke('POST /api/token', { json }),
  async endpoint(token: string): Promise<{ endpoint: ApiEndpoint, etag: string }> {
    const { reply, headers } = await open(`GET ${ENDPOINT}`, { params: { token } })
    // Behind a proxy that strips the tag, saving must still work.
    return { endpoint: reply, etag: headers.get('etag') ?? '*' }
  },
  updateEndpoint: (token: string, json: EndpointChanges, etag = '*') =>
    invoke(`PATCH ${ENDPOINT}`, { params: { token }, json, headers: { 'If-Match': etag } }),
  deleteEndpoint: (token: string) => invoke(`DELETE ${ENDPOINT}`, { params: { token } }),

  async requests(token: string, query: PageQuery, signal?: AbortSignal): Promise<RequestPage> {
    const { reply, headers } = token === ALL_ENDPOINTS
      ? await open('GET /api/requests', { query, signal })
      : await open(`GET ${ENDPOINT}/requests`, { params: { token }, query, signal })
    return { requests: reply.map(toCaptured), hasMore: headers.has('link') }
  },
  async search(token: string, query: StepQuery, signal: AbortSignal): Promise<SearchStep> {
    const step = token === ALL_ENDPOINTS
      ? await invoke('GET /api/search', { query, signal })
      : await invoke(`GET ${ENDPOINT}/search`, { params: { token }, query, signal })
    return { ...step, requests: step.requests.map(toCaptured) }
  },
  async countMatches(token: string, q: string | undefined): Promise<Matches> {
    const { reply, headers } = await open(`GET ${ENDPOINT}/requests`, { params: { token }, query: { q, limit: 1 } })
    return { q, count: Number(headers.get('x-total-count')), before: (reply[0]?.seq ?? 0) + 1 }
  },
  async request(address: RequestAddress, signal?: AbortSignal): Promise<CapturedRequest> {
    return toCaptured(await invoke(`GET ${REQUEST}`, { params: paramsOf(address), signal }))
  },
  deleteRequest: (address: RequestAddress) => invoke(`DELETE ${REQUEST}`, { params: paramsOf(address) }),
  deleteMatches: (token: string, { q, before }: Matches) =>
    invoke(`DELETE ${ENDPOINT}/requests`, { params: { token }, query: { q, before } }),
  annotate: (address: RequestAddress, json: { pinned?: boolean, note?: string }) =>
    invoke(`PATCH ${REQUEST}`, { params: paramsOf(address), json }),
  stats: (token: string, q: string | undefined, signal: AbortSignal) =>
    invoke(`GET ${ENDPOINT}/stats`, { params: { token }, query: { q }, signal }),
  import: (token: string, body: Blob | string): Promise<Imported> =>
    invoke(`POST ${ENDPOINT}/import`, { params: { token }, body }),
  ingest: (token: string, body: Blob | string) =>
    invoke(`POST ${ENDPOINT}/ingest`, { params: { token }, body, headers: { 'Content-Type': 'message/http' } }),
  preview: (address: RequestAddress, json: Template, signal: AbortSignal) =>
    invoke(`POST ${REQUEST}/preview`, { params: paramsOf(address), json, signal }),
  async tryFilter(token: string, filter: string, signal: AbortSignal): Promise<{ matching: number, stored: number }> {
    const [matching = 0, stored = 0] = await Promise.all([filter, undefined].map(async (q) => {
      const { headers } = await open(`GET ${ENDPOINT}/requests`, { params: { token }, query: { q, limit: 1 }, signal })
      return Number(headers.get('x-total-count'))
    }))
    return { matching, stored }
  },
  signatureReport: (address: RequestAddress, signal: AbortSignal) =>
    invoke(`GET ${REQUEST}/signature`, { params: paramsOf(address), signal }),

  deliveries: (address: RequestAddress, signal: AbortSignal) =>
    invoke(`GET ${REQUEST}/deliveries`, { params: paramsOf(address), signal }),
  replay: (address: RequestAddress, json: Replay) =>
    invoke(`POST ${REQUEST}/replay`, { params: paramsOf(address), json }),
  replayMatches: (token: string, { q, before }: Matches, json: Partial<Replay>, signal: AbortSignal) =>
    invoke(`POST ${ENDPOINT}/replay`, { params: { token }, query: { q, before }, json, signal }),
  send: (token: string, json: Replay) => invoke(`POST ${ENDPOINT}/send`, { params: { token }, json }),
  mirrorQueue: (token: string, signal?: AbortSignal) => invoke(`GET ${ENDPOINT}/mirror`, { params: { token }, signal }),
  retry: (address: RequestAddress) => invoke(`POST ${REQUEST}/retry`, { params: paramsOf(address) }),
  retryAll: (token: string) => invoke(`POST ${ENDPOINT}/retry`, { params: { token } }),

  proxy: (signal: AbortSignal) => invoke('GET /api/proxy', { signal }),
  replaceAuthority: () => invoke('POST /api/proxy/ca/rotate'),
  messages: (address: RequestAddress, query: { after: number, limit: number }, signal: AbortSignal) =>
    invoke(`GET ${REQUEST}/messages`, { params: paramsOf(address), query, signal }),

  call: (address: RequestAddress, signal: AbortSignal) =>
    invoke(`GET ${REQUEST}/call`, { params: paramsOf(address), signal }),
  toolLists: (token: string, signal: AbortSignal) => invoke(`GET ${ENDPOINT}/tools`, { params: { token }, signal }),
  health: (token: string, signal: AbortSignal) => invoke(`GET ${ENDPOINT}/health`, { params: { token }, signal }),

  async holds(state: 'held' | 'closed', signal: AbortSignal): Promise<CapturedRequest[]> {
    const requests = await invoke('GET /api/holds', { query: { state }, signal })
    return requests.map(toCaptured)
  },
  unmask: (address: RequestAddress, signal: AbortSignal) =>
    invoke(`POST ${REQUEST}/unmask`, { params: paramsOf(address), signal }),
  decide: (address: RequestAddress, json: HoldDecision) =>
    invoke(`POST ${REQUEST}/decision`, { params: paramsOf(address), json }),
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
