import type { Outcome, Source } from '#shared/api.ts'
import type { EndpointSettings } from '#shared/endpoint-settings.ts'
import type { HeaderPairs } from '#shared/headers.ts'

/** Milliseconds since the Unix epoch. Handed down, so that tests can move time. */
export type Clock = () => number

export interface Session {
  id: string
  friendlyId: string
  createdAt: number
  lastUsedAt: number
  /** The `seq` of the newest request that the session ever stored. */
  lastSeq: number
}

/** Names an endpoint together with its owner. The store answers for the pair, never for the id alone. */
export interface EndpointRef {
  id: string
  sessionId: string
}

export interface Endpoint extends EndpointRef {
  friendlyId: string
  name: string | null
  createdAt: number
  lastUsedAt: number
  requestCount: number
  evicted: number
  settings: EndpointSettings
}

/** Calls a deletion off if the endpoint, or its session, has been used since these times. */
export interface OnlyIfIdle {
  usedBefore?: number
  sessionUsedBefore?: number
}

export interface StoredBody {
  file: string
  offset: number
  length: number
}

/** A body on its way in: a small one in memory, a large one already synced to a file of its own. */
export type PendingBody = Buffer | StoredBody

export interface Message<Body = StoredBody> {
  rawHeaders: HeaderPairs
  body: Body | null
}

export interface RecordedResponse<Body = StoredBody> extends Message<Body> {
  status: number
  durationMs: number
  error: string | null
}

export interface RequestRef {
  id: string
  endpointId: string
  sessionId: string
}

export interface RequestHead {
  method: string
  url: string
  httpVersion: string
  rawHeaders: HeaderPairs
}

interface RequestRecord<Body> extends RequestRef, RequestHead, Message<Body> {
  createdAt: number
  /** What the request is, such as "GitHub · push". */
  label?: string | undefined
  note?: string | undefined
  source: Source
  outcome: Outcome
  trailers: HeaderPairs
  clientIp: string
  remoteIp: string
  isBinary: boolean
  response: RecordedResponse<Body> | null
}

export type PendingRequest = RequestRecord<PendingBody>

export interface StoredRequest extends RequestRecord<StoredBody> {
  seq: number
  pinned: boolean
}

export interface Annotation {
  pinned?: boolean
  note?: string | null
}

export interface Page {
  limit: number
  before?: number | undefined
  /** With `after`, the page runs oldest first. */
  after?: number | undefined
}

export type Side = 'request' | 'response'

export function bodyOf(request: StoredRequest, side: Side): StoredBody | null {
  return side === 'request' ? request.body : request.response?.body ?? null
}

// What crosses to another thread is copied, so these leave out all but the ids.

export function endpointRef({ id, sessionId }: EndpointRef): EndpointRef {
  return { id, sessionId }
}

export function requestRef({ id, endpointId, sessionId }: RequestRef): RequestRef {
  return { id, endpointId, sessionId }
}
