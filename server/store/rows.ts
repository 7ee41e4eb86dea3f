import type { HeaderPairs } from '#shared/headers.ts'
import type { Rpc } from '#shared/rpc.ts'
import { withFacts, type RequestFacts } from '../base/facts.ts'
import type { RecordedResponse, Side, StoredBody, StoredRequest } from '../base/model.ts'
import type { requests } from './sqlite/schema.ts'

export type RequestRow = typeof requests.$inferSelect

type Fields = Omit<StoredRequest, keyof RequestRow | 'body' | 'response' | 'countedHeadBytes' | 'secrets'>

/**
 * The JSON in the `detail` column. It is a stored format: fields may be added, but never renamed or given a new meaning.
 * Searches look for text in it (analysis/sieve/, outline.ts), and so rely on how it is written too.
 * What has its usual value is left out, because every byte of a row is written to the log, synced, and then copied.
 */
type Detail = Omit<Fields, keyof Usual> & Partial<Usual> & {
  response: Omit<RecordedResponse, 'body' | 'rawHeaders' | 'error'> & Partial<Pick<RecordedResponse, 'rawHeaders' | 'error'>> | null
}

type Usual = Pick<Fields, 'source' | 'outcome' | 'httpVersion' | 'trailers' | 'remoteIp' | 'isBinary'>

/** Those of an empty answer. Part of the stored format, and so not shared with the code that answers. */
const USUAL_RESPONSE_HEADERS: HeaderPairs = [['Access-Control-Allow-Origin', '*'], ['Content-Security-Policy', 'sandbox'], ['X-Content-Type-Options', 'nosniff'], ['Content-Length', '0']]

/** A row on its way to the writer. A list is several times cheaper to send to a thread than an object, whose keys go along each time. */
export type NewRow = [
  id: string, sessionId: string, endpointId: string, undelivered: RequestRow['undelivered'], detail: string,
  bodyFile: string | null, bodyOffset: number, bodyLength: number, responseFile: string | null, responseOffset: number, responseLength: number,
  holdStage: RequestRow['holdStage'], rpcKey: string | null,
]

export function toNewRow(request: StoredRequest): NewRow {
  const { id, sessionId, endpointId, mirror, body, hold, rpc } = request
  const answer = request.response?.body
  const undelivered = mirror && mirror.state !== 'delivered' ? mirror.state : null
  const holdStage = hold?.isOpen ? 'open' : hold && !hold.isQuiet ? 'closed' : null
  return [
    id, sessionId, endpointId, undelivered, detailOf(request),
    body?.file ?? null, body?.offset ?? 0, body?.length ?? 0, answer?.file ?? null, answer?.offset ?? 0, answer?.length ?? 0, holdStage, rpc ? rpcKeyOf(rpc) : null,
  ]
}

export function pendingKey({ from, conversation }: Pick<Rpc, 'from' | 'conversation'>): string {
  return `${from} ${conversation ?? ''}`
}

export function openingKey(conversation: string): string {
  return `opening ${conversation}`
}

function rpcKeyOf(rpc: Rpc): string | null {
  if (rpc.status === 'pending' && !rpc.inputRequired) return pendingKey(rpc)
  return rpc.method === 'initialize' && rpc.conversation !== null ? openingKey(rpc.conversation) : null
}

/** The transaction that adds the row fills in its keys and its `seq`. */
export function toRow(row: NewRow, storedAt: number): RequestRow {
  const [id, sessionId, endpointId, undelivered, detail, bodyFile, bodyOffset, bodyLength, responseFile, responseOffset, responseLength, holdStage, rpcKey] = row
  const headBytes = Buffer.byteLength(detail)
  return {
    id, sessionId, endpointId, sessionKey: 0, endpointKey: 0, seq: 0, storedAt, pinned: 0, undelivered,
    bodyFile, bodyOffset, bodyLength, responseFile, responseOffset, responseLength, detail, holdStage, rpcKey, headBytes, change: null,
  }
}

/** What a row adds to its session's stored bytes, without its deliveries and messages. */
export function bytesOfRow({ headBytes, bodyLength, responseLength }: RequestRow): number {
  return headBytes + bodyLength + responseLength
}

function detailOf(request: StoredRequest): string {
  const { response } = request
  const isDelivered = request.mirror?.state === 'delivered'
  const detail: Detail = {
    createdAt: request.createdAt,
    source: unless(request.source, 'capture'),
    outcome: unless(request.outcome, 'complete'),
    method: request.method,
    url: request.url,
    httpVersion: unless(request.httpVersion, '1.1'),
    rawHeaders: request.rawHeaders,
    trailers: request.trailers.length > 0 ? request.trailers : undefined,
    clientIp: request.clientIp,
    remoteIp: unless(request.remoteIp, request.clientIp),
    isBinary: unless(request.isBinary, false),
    response: response && {
      status: response.status,
      rawHeaders: areUsual(response.rawHeaders) ? undefined : response.rawHeaders,
      durationMs: response.durationMs,
      error: unless(response.error, null),
      by: response.by,
      rule: response.rule,
      trailers: response.trailers,
      originalLength: response.originalLength,
      cutOff: response.cutOff,
      origin: response.origin,
      timings: response.timings,
      transferred: response.transferred,
    },
    signature: request.signature,
    mirror: request.mirror,
    mirrorEdits: request.mirrorEdits,
    deliveryCount: request.deliveryCount,
    rpc: request.rpc,
    hold: request.hold,
    fingerprint: request.fingerprint,
    redact: request.redact,
    isRedacted: request.isRedacted,
    sealedOriginal: isDelivered ? undefined : request.sealedOriginal,
    sealedEdits: isDelivered ? undefined : request.sealedEdits,
  } satisfies Record<Exclude<keyof Detail, keyof RequestFacts>, unknown>
  return JSON.stringify(withFacts(detail, request))
}

/** The columns that a request is made from. */
export type ReadRow = Omit<RequestRow, 'sessionKey' | 'endpointKey' | 'storedAt' | 'undelivered' | 'holdStage' | 'rpcKey'>

/** It completes the parsed JSON in place, one field at a time. Copying would cost a search more than the parsing does. */
export function fromRow(row: ReadRow): StoredRequest {
  const request = JSON.parse(row.detail) as StoredRequest
  const { response } = request
  request.id = row.id
  request.sessionId = row.sessionId
  request.endpointId = row.endpointId
  request.seq = row.seq
  request.pinned = row.pinned === 1
  request.countedHeadBytes = row.headBytes
  request.change = row.change ?? undefined
  request.source ??= 'capture'
  request.outcome ??= 'complete'
  request.httpVersion ??= '1.1'
  request.trailers ??= []
  request.remoteIp ??= request.clientIp
  request.isBinary ??= false
  request.body = bodyOfRow(row, 'request')
  if (response) {
    response.rawHeaders ??= USUAL_RESPONSE_HEADERS
    response.error ??= null
    response.body = bodyOfRow(row, 'response')
  }
  return request
}

function unless<Value>(value: Value, usual: Value): Value | undefined {
  return value === usual ? undefined : value
}

function areUsual(headers: HeaderPairs): boolean {
  return headers.length === USUAL_RESPONSE_HEADERS.length && USUAL_RESPONSE_HEADERS.every(([name, value], index) => headers[index]?.[0] === name && headers[index][1] === value)
}

export function bodyOfRow(row: Omit<ReadRow, 'detail'>, side: Side): StoredBody | null {
  return side === 'request'
    ? locate(row.bodyFile, row.bodyOffset, row.bodyLength)
    : locate(row.responseFile, row.responseOffset, row.responseLength)
}

function locate(file: string | null, offset: number, length: number): StoredBody | null {
  return file === null ? null : { file, offset, length }
}
