import type { DeliveryKind, MirrorState, Outcome, ResponseExtras, SignatureVerdict, Source } from '#shared/api.ts'
import type { EndpointSettings, RequestEdits } from '#shared/endpoint-settings.ts'
import type { HeaderPairs } from '#shared/headers.ts'
import type { HoldState } from '#shared/holds.ts'
import type { Rpc } from '#shared/rpc.ts'
import type { MessageHead } from '#shared/traffic.ts'
import type { RequestFacts } from './facts.ts'

/** A colon, a space and a line end. */
const HEADER_OVERHEAD_BYTES = 4

/** Milliseconds since the Unix epoch. Handed down, so that tests can move time. */
export type Clock = () => number

declare const MASKED: unique symbol

/** What may be written to the store: its credentials are masked, or its request is not to be masked. Only `record/masks.ts` makes one. */
export type Masked<Value> = Value & { readonly [MASKED]: true }

export interface Session {
  id: string
  friendlyId: string
  createdAt: number
  lastUsedAt: number
  /** The `seq` of the newest request that the session ever stored. */
  lastSeq: number
  /** How often its requests have been changed since they were stored, which numbers those changes. */
  lastChange: number
  /** A cookie counts only if it was issued since the last one. */
  rotations: number
  storedBytes: number
}

export interface AccessKey {
  id: string
  sessionId: string
  name: string
  readOnly: boolean
  createdAt: number
  lastUsedAt: number | null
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
  storedBytes: number
  evicted: number
  settings: EndpointSettings
  /** The signing secret, encrypted. It changes whenever the signature's settings do, and so also stands for their version. */
  sealedSecret: string | null
  ruleCounts: number[]
  /** Grows whenever the rules or their counts are set. */
  rulesVersion: number
}

/** An endpoint without its settings, which can take megabytes. */
export type EndpointSummary = Omit<Endpoint, 'settings' | 'sealedSecret'>

export type EndpointUpdate = Partial<EndpointSettings & Pick<Endpoint, 'name' | 'friendlyId' | 'sealedSecret' | 'ruleCounts'>>

/** What one session may have. `Infinity` where there is no cap. */
export interface EndpointCaps {
  endpoints: number
  sessionBytes: number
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

export interface RecordedResponse<Body = StoredBody> extends Message<Body>, ResponseExtras {
  status: number
  durationMs: number
  error: string | null
}

export interface Mirroring {
  state: MirrorState
  /** Since it was last queued. */
  attempts: number
  /** When the next attempt may be made. */
  dueAt?: number | undefined
  error?: string | undefined
}

export interface Hold {
  state: HoldState
  /** Until the node with its sender has acted on it. */
  isOpen?: true | undefined
  rule: string
  by?: 'user' | 'timeout' | 'rule' | undefined
  message?: string | undefined
  heldAt: number
  expiresAt?: number | undefined
  onTimeout?: 'approve' | 'deny' | undefined
  closedAt?: number | undefined
  isEdited?: boolean | undefined
  isQuiet?: boolean | undefined
  /** When that node last showed that it is alive. */
  seenAt?: number | undefined
  /** The edits or the answer, on their way to that node. Encrypted, because they can hold credentials. */
  sealedOrder?: string | undefined
}

/** What closing a hold changes of its request. */
export interface HoldClosing extends Pick<StoredRequest, 'mirror' | 'mirrorEdits' | 'sealedEdits'> {
  hold: Hold
}

/** One try at sending a stored request somewhere. */
export interface Attempt {
  id: string
  kind: DeliveryKind
  createdAt: number
  url: string
  method: string
  rawHeaders: HeaderPairs
  sentLength: number
  isEdited: boolean
  isResigned: boolean
  durationMs: number
  error: string | null
  response: { status: number, rawHeaders: HeaderPairs, length: number, isTruncated: boolean } | null
}

export interface Delivery extends Attempt {
  requestId: string
  /** Counts all of the request's deliveries, from 1. */
  number: number
}

/** `request` is null where the stored body was sent as it is. */
export type DeliveryBodies = Record<Side, Uint8Array | null>

/** With `mirror`, the request's place in the queue changes in the same commit. */
export interface NewDelivery {
  attempt: Attempt
  bodies: DeliveryBodies
  mirror: Mirroring | undefined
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

interface RequestRecord<Body> extends RequestRef, RequestHead, RequestFacts, Message<Body> {
  createdAt: number
  source: Source
  outcome: Outcome
  trailers: HeaderPairs
  clientIp: string
  remoteIp: string
  isBinary: boolean
  response: RecordedResponse<Body> | null
  signature?: SignatureVerdict | undefined
  mirror?: Mirroring | undefined
  /** What a rule wants changed when it is mirrored. Kept here, because the rule may be gone by then. */
  mirrorEdits?: RequestEdits | undefined
  /** The same for a request that is masked, encrypted. */
  sealedEdits?: string | undefined
  deliveryCount?: number | undefined
  rpc?: Rpc | undefined
  hold?: Hold | undefined
  /** Equal for requests that ask for the same thing. Only where a rule could approve or deny that for good. */
  fingerprint?: string | undefined
  /** Set if credentials are masked in it and in all that is added to it, to the endpoint's own names for them. */
  redact?: string[] | undefined
  isRedacted?: boolean | undefined
  /** What was masked, encrypted, until the mirror has sent it. */
  sealedOriginal?: string | undefined
  /** The credentials that were masked, in clear, so that an answer which repeats one is masked too. Never stored. */
  secrets?: string[] | undefined
}

/** What changes of a request that was answered, and so stored, before its upload had ended. */
export type Uploaded<Body = StoredBody> = Pick<RequestRecord<Body>, 'body' | 'outcome' | 'trailers' | 'isBinary' | 'label' | 'signature' | 'originalLength' | 'rpc' | 'isRedacted' | 'note' | 'quirks'>

/** One message of a WebSocket. */
export interface NewMessage extends MessageHead {
  createdAt: number
  payload: Uint8Array
}

export interface SocketMessage extends NewMessage {
  number: number
}

/** A session's certificate authority. */
export interface StoredAuthority {
  sessionId: string
  /** PEM. */
  certificate: string
  sealedKey: string
}

export interface PendingRequest extends RequestRecord<PendingBody> {
  /** Nobody could be told to send it again, so under load it waits and is not refused. */
  isPatient?: boolean | undefined
  /** For a batch, the fingerprint that each member would have alone. */
  memberFingerprints?: (string | undefined)[] | undefined
}

export interface StoredRequest extends RequestRecord<StoredBody> {
  seq: number
  pinned: boolean
  /** What its row adds to the session's bytes. Zero if it was stored before rows counted, and unset until it is read back. */
  countedHeadBytes?: number
  /** The number of its latest change, if it has changed since it was stored. */
  change?: number | undefined
}

/** The start of what was asked for, which ends early where rows are large. */
export interface SomeRequests {
  requests: StoredRequest[]
  /** Whether anything can follow the last of them. */
  hasMore: boolean
}

/** An import that is under way. Its key is negative, so that it is no session's or endpoint's. */
export interface ImportRef {
  key: number
  sessionId: string
}

/** A request that is stored or about to be, as a thread receives it: there a Buffer is a plain Uint8Array. */
export type ExaminedRequest = RequestRecord<StoredBody | Uint8Array>

export interface Annotation {
  pinned?: boolean
  note?: string | null
}

export type Reverdict = Pick<StoredRequest, 'id' | 'signature'>

/** One endpoint, or all of a session's. */
export type RequestScope = EndpointRef | { sessionId: string }

export interface Page {
  limit: number
  before?: number | undefined
  /** With `after`, the page runs oldest first. */
  after?: number | undefined
  /** Only the requests whose latest change is past this one. The page then runs in the order of their changes. */
  changedAfter?: number | undefined
}

/** Which of a page's bounds moves on to give the next page. */
export function cursorOf({ after, changedAfter }: Partial<Page>): 'before' | 'after' | 'changedAfter' {
  if (changedAfter !== undefined) return 'changedAfter'
  return after === undefined ? 'before' : 'after'
}

export type Side = 'request' | 'response'

export function bodyOf<Body>(request: RequestRecord<Body>, side: Side): Body | null {
  return side === 'request' ? request.body : request.response?.body ?? null
}

/** The size of a message's URL and headers. */
export function headBytesOf({ url = '', rawHeaders }: { url?: string, rawHeaders: HeaderPairs }): number {
  let bytes = url.length
  for (const [name, value] of rawHeaders) bytes += name.length + value.length + HEADER_OVERHEAD_BYTES
  return bytes
}

/** How long it waited for a decision, which says nothing of how fast its target is. */
export function heldMsOf({ hold }: Pick<StoredRequest, 'hold'>): number {
  return hold?.closedAt === undefined ? 0 : hold.closedAt - hold.heldAt
}

// What crosses to another thread is copied, so these leave out all but the ids.

export function endpointRef({ id, sessionId }: EndpointRef): EndpointRef {
  return { id, sessionId }
}

export function requestRef({ id, endpointId, sessionId }: RequestRef): RequestRef {
  return { id, endpointId, sessionId }
}
