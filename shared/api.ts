// The API's shapes. Their field names are a public contract, in which an endpoint is a "token".
import type { Firing } from './alerts.ts'
import type { EndpointSettings } from './endpoint-settings.ts'
import type { HeaderPairs } from './headers.ts'
import type { ApiHold } from './holds.ts'
import type { ProviderName } from './providers.ts'
import type { CallsReport, CallStats, Health, Rpc } from './rpc.ts'
import type { ApiHostStats, Origin, Timings, Transferred } from './traffic.ts'

/** How much of a file one request may take. In JSON, its large bodies do not count. */
export const MAX_IMPORTED_REQUEST_BYTES = 64 * 1024 * 1024

/** How much of a target's answer a delivery keeps. It is there to be read by a person, and an error page fits. */
export const MAX_KEPT_ANSWER_BYTES = 256 * 1024

export const EXPORT_FORMATS = ['har', 'jsonl', 'csv'] as const
export const SNIPPET_FORMATS = ['curl', 'fetch', 'python'] as const

export type ExportFormat = typeof EXPORT_FORMATS[number]
export type SnippetFormat = typeof SNIPPET_FORMATS[number]
export type Outcome = 'complete' | 'aborted' | 'too-large'
export type Source = 'capture' | 'ingest' | 'proxy' | 'stdio'
export type AnsweredBy = 'rule' | 'handshake' | 'signature' | 'target'
export type MirrorState = 'queued' | 'delivered' | 'failed'
export type DeliveryKind = 'mirror' | 'replay' | 'listen' | 'rewrite'

export interface ApiSession {
  id: string
  friendlyId: string
  createdAt: string
  lastAccessedAt: string
}

export interface ApiUsage {
  storedBytes: number
  /** On the node that answers. */
  streams: number
  tokens: { id: string, requests: number, storedBytes: number, evicted: number }[]
  /** Null where there is none. */
  limits: Record<'storedBytes' | 'streams' | 'tokens' | 'requestsPerToken' | 'bodyBytes' | 'capturesPerSecond' | 'requestTtlDays', number | null>
}

export interface ApiKey {
  id: string
  name: string
  readOnly: boolean
  createdAt: string
  /** To the minute. */
  lastUsedAt: string | null
}

export interface ApiEndpoint extends EndpointSettings {
  id: string
  friendlyId: string
  sessionId: string
  name: string | null
  payloadUrl: string
  createdAt: string
  evicted: number
  /** For each rule that has `times`, how many it has used up. */
  ruleCounts: number[]
}

export interface ApiListedEndpoint extends Omit<ApiEndpoint, 'responseHeaders'> {
  responseHeaders: string | null
  _count: { requests: number }
}

/** What only some answers have. */
export interface ResponseExtras {
  /** Left out for the endpoint's usual answer. */
  by?: AnsweredBy | undefined
  rule?: string | undefined
  trailers?: HeaderPairs | undefined
  /** The length of the whole body, if only its start is stored. */
  originalLength?: number | undefined
  origin?: Origin | undefined
  timings?: Timings | undefined
  /** What passed through a tunnel or a WebSocket, once that has closed. */
  transferred?: Transferred | undefined
}

export interface ApiResponse extends ResponseExtras {
  /** 0 if no answer was given, as when a rule dropped the connection. */
  status: number
  rawHeaders: HeaderPairs
  contentLength: number
  durationMs: number
  error: string | null
}

export interface SignatureVerdict {
  provider: ProviderName
  status: 'valid' | 'invalid' | 'missing' | 'stale'
  reason: string | null
}

export interface ApiSignatureReport extends SignatureVerdict {
  /** How the signature is made, such as "HMAC-SHA256, in hex". Null, like the rest, if the request carries none that can be read. */
  method: string | null
  signedString: string | null
  truncated: boolean
  received: string[]
  /** Its start alone: all of it would let whoever can read requests forge them. */
  expected: string | null
  signedAt: string | null
  /** The usual mistakes that were tested, and whether each explains the failure. */
  tests: { mistake: string, explains: boolean }[]
}

export interface ApiMirror {
  state: MirrorState
  /** Since it was last queued. */
  attempts: number
  nextAttemptAt: string | null
  error: string | null
}

export interface ApiMirrorQueue {
  queued: number
  failed: number
}

export interface ApiDelivery {
  id: string
  requestId: string
  kind: DeliveryKind
  url: string
  attempt: number
  /** Null if no answer came. */
  status: number | null
  durationMs: number
  error: string | null
  createdAt: string
  request: { method: string, rawHeaders: HeaderPairs, contentLength: number, edited: boolean, resigned: boolean }
  response: { rawHeaders: HeaderPairs, contentLength: number, truncated: boolean } | null
}

/** What is left out goes as it is stored. */
export interface Replay {
  url: string
  appendPath?: boolean | undefined
  method?: string | undefined
  /** An object changes the headers that it names, and null removes one. An array replaces them all. */
  headers?: HeaderPairs | Record<string, string | string[] | null> | undefined
  body?: string | undefined
  bodyEncoding?: 'utf8' | 'base64' | undefined
  resign?: boolean | undefined
}

/** A delivery that a client made itself. */
export interface DeliveryReport extends Pick<ApiDelivery, 'url' | 'durationMs' | 'error'> {
  kind: 'listen' | 'replay'
  rawHeaders: HeaderPairs
  /** The body is base64. */
  response: { status: number, rawHeaders: HeaderPairs, body: string, truncated: boolean } | null
}

export interface ApiReplayed {
  ok: true
  deliveries: ApiDelivery[]
  /** The matches that were not sent, and why. */
  skipped: { requestId: string, reason: string }[]
}

export interface ApiPreview {
  rawHeaders: HeaderPairs
  body: string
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
  signature: SignatureVerdict | null
  mirror: ApiMirror | null
  deliveryCount: number
  /** The length of the whole body, if only its start is stored. */
  originalLength?: number | undefined
  /** Only for a WebSocket. */
  messageCount?: number | undefined
  rpc?: Rpc | undefined
  hold?: ApiHold | undefined
  /** Something in it or in its answer is masked, so it is not as it was sent. */
  redacted: boolean
}

export interface ApiLlmRequest extends Pick<ApiRequest, 'id' | 'method' | 'url' | 'contentType' | 'contentLength' | 'isBinary' | 'clientIp' | 'remoteIp' | 'createdAt'> {
  headers: Record<string, string>
  /** Null if it is empty or binary. */
  body: string | null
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
  timeline: { start: string, end: string, count: number, errors: number, p50: number | null, p95: number | null }[]
  latency: Record<'p50' | 'p95' | 'p99', number | null>
  /** The busiest first. */
  hosts: ApiHostStats[]
  tools: CallStats[]
  resources: CallStats[]
  prompts: CallStats[]
  calls: CallsReport
  /** Null until a request has finished. */
  health: Health | null
}

export interface ApiAuthStatus {
  authenticated: boolean
  required: boolean
}

export type ApiEvent
  = | { type: 'request.received', token: string, request: ApiRequest }
    | { type: 'request.updated', token: string, request: ApiRequest }
    | { type: 'request.held', token: string, request: ApiRequest }
    | { type: 'alert.fired', token: string, alert: Firing }
    | { type: 'request.deleted', token: string, requestId: string }
    | { type: 'request.cleared', token: string }
    | { type: 'token.created', token: Pick<ApiEndpoint, 'id' | 'friendlyId' | 'createdAt'> }
    | { type: 'token.response.updated', token: Pick<ApiEndpoint, 'id' | 'responseEnabled' | 'responseStatus'> }
    | { type: 'token.deleted', token: Pick<ApiEndpoint, 'id'> }
    | { type: 'token.cleared' }
