// The API's shapes. Their field names are a public contract, in which an endpoint is a "token".
import type { EndpointSettings } from './endpoint-settings.ts'
import type { HeaderPairs } from './headers.ts'

export const MAX_IMPORT_BYTES = 64 * 1024 * 1024
export const EXPORT_FORMATS = ['har', 'jsonl', 'csv'] as const
export const SNIPPET_FORMATS = ['curl', 'fetch', 'python'] as const

export type ExportFormat = typeof EXPORT_FORMATS[number]
export type SnippetFormat = typeof SNIPPET_FORMATS[number]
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
  label: string | null
  pinned: boolean
  note: string | null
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

export interface ApiPart {
  index: number
  name: string | null
  filename: string | null
  contentType: string
  size: number
}

export type Counts = Record<string, number>

export interface ApiStats {
  total: number
  errors: number
  bytes: number
  byMethod: Counts
  byStatus: Counts
  byHost: Counts
  byPath: Counts
  /** By ranges such as `<=1KiB`, each of which begins where the one before ends. */
  bySize: Counts
  timeline: { start: string, end: string, count: number, errors: number }[]
  latency: Record<'p50' | 'p95' | 'p99', number | null>
  tools: never[]
}

export interface ApiAuthStatus {
  authenticated: boolean
  required: boolean
}

export type ApiEvent
  = | { type: 'request.received', token: string, request: ApiRequest }
    | { type: 'request.updated', token: string, request: ApiRequest }
    | { type: 'request.deleted', token: string, requestId: string }
    | { type: 'request.cleared', token: string }
    | { type: 'token.created', token: Pick<ApiEndpoint, 'id' | 'friendlyId' | 'createdAt'> }
    | { type: 'token.response.updated', token: Pick<ApiEndpoint, 'id' | 'responseEnabled' | 'responseStatus'> }
    | { type: 'token.deleted', token: Pick<ApiEndpoint, 'id'> }
    | { type: 'token.cleared' }
