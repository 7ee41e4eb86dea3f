import type { Outcome, Source } from '#shared/api.ts'
import { toByteString, type HeaderPairs } from '#shared/headers.ts'
import { CONVERSATION_HEADER, type Rpc } from '#shared/rpc.ts'
import type { Addresses } from '../base/http/addresses.ts'
import type { PendingBody, RecordedResponse, RequestHead } from '../base/model.ts'
import { inMemory, type SpooledBody } from '../store/bodies/spool.ts'

/** A request as any way in delivers it. */
export interface Arrival {
  source: Source
  receivedAt: number
  addresses: Addresses
  head: RequestHead
  content: SpooledBody
  trailers: HeaderPairs
  outcome: Outcome
  quirks?: string[] | undefined
  response: RecordedResponse<PendingBody> | null
  note?: string | undefined
  composed?: boolean
  originalLength?: number | undefined
  /** The endpoint's setting when the body began to arrive, if it may have changed since. */
  redact?: boolean | string[]
  isRedacted?: boolean | undefined
  /** Nobody could be told to send it again, so under load it waits and is not refused. */
  isPatient?: boolean
  /** What the way in knows of a message. `skimmed` is read in place of a body that may be cut. */
  rpc?: { skimmed?: { text: string | undefined }, known?: Partial<Rpc> }
}

const JSON_TYPE: HeaderPairs = [['Content-Type', 'application/json']]

/** A message that was no HTTP request of its own: a line of stdio, an event in a stream, or a call that an agent reports. */
export interface LooseMessage extends Pick<Arrival, 'source' | 'receivedAt' | 'addresses'> {
  method: string
  url: string
  conversation: string | null | undefined
  headers?: HeaderPairs
  bytes: Buffer
  /** Of the whole, if `bytes` are only its start. */
  length?: number | undefined
}

export function toArrival({ method, url, conversation, headers = [], bytes, length = 0, ...rest }: LooseMessage): Arrival {
  const rawHeaders: HeaderPairs = [...JSON_TYPE, ...headers]
  if (conversation) rawHeaders.push([CONVERSATION_HEADER, toByteString(conversation)])
  const originalLength = length > bytes.length ? length : undefined
  return {
    ...rest,
    head: { method, url, httpVersion: '1.1', rawHeaders },
    content: inMemory(bytes),
    trailers: [],
    outcome: originalLength ? 'too-large' : 'complete',
    originalLength,
    response: null,
  }
}

/** There was no status. 200 stands for "a result came", and the result says how the call went. */
export function toResponse(bytes: Buffer, durationMs: number, originalLength?: number): RecordedResponse<Buffer> {
  return { status: 200, rawHeaders: JSON_TYPE, body: bytes, durationMs: Math.max(0, Math.round(durationMs * 1000) / 1000), error: null, originalLength }
}
