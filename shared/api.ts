// The API's shapes. Their field names are a public contract, in which an endpoint is a "token".
import type { EndpointSettings } from './endpoint-settings.ts'
import type { HeaderPairs } from './headers.ts'

export type Outcome = 'complete' | 'aborted' | 'too-large'
export type Source = 'capture' | 'ingest' | 'proxy' | 'stdio'

export interface ApiSession {
  id: string
  friendlyId: string
  createdAt: string
  lastAccessedAt: string
}

export interface ApiEndpoint extends EndpointSettings {
  id: string
  friendlyId: string
  sessionId: string
  name: string | null
  payloadUrl: string
  createdAt: string
  evicted: number
}

export interface ApiListedEndpoint extends Omit<ApiEndpoint, 'responseHeaders'> {
  responseHeaders: string | null
  _count: { requests: number }
}

export interface ApiResponse {
  status: number
  rawHeaders: HeaderPairs
  contentLength: number
  durationMs: number
  error: string | null
}

export interface ApiRequest {
  id: string
  tokenId: string
  sessionId: string
  method: string
  url: string
  headers: string
  contentType: string
  contentLength: number
  isBinary: boolean
  clientIp: string
  remoteIp: string
  bodyPath: string | null
  createdAt: string
  seq: number
  httpVersion: string
  rawHeaders: HeaderPairs
  trailers: HeaderPairs
  outcome: Outcome
  source: Source
  response: ApiResponse | null
}

export interface ApiBody {
  body?: string
  text?: string
  hex?: string
  headers: Record<string, string>
  contentType: string
  isBinary: boolean
  truncated: boolean
  decodeError?: string
}

export interface ApiAuthStatus {
  authenticated: boolean
  required: boolean
}

export type ApiEvent
  = | { type: 'request.received', token: string, request: ApiRequest }
    | { type: 'request.deleted', token: string, requestId: string }
    | { type: 'request.cleared', token: string }
    | { type: 'token.created', token: Pick<ApiEndpoint, 'id' | 'friendlyId' | 'createdAt'> }
    | { type: 'token.response.updated', token: Pick<ApiEndpoint, 'id' | 'responseEnabled' | 'responseStatus'> }
    | { type: 'token.deleted', token: Pick<ApiEndpoint, 'id'> }
    | { type: 'token.cleared' }
