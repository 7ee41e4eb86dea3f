import type { MirrorState, SignatureVerdict } from '#shared/api.ts'
import { CAPTURE_PREFIX } from '#shared/capture-url.ts'
import { firstHeader, mediaType } from '#shared/headers.ts'
import { shortTarget } from '#shared/request-target.ts'
import { titleOf } from '#shared/rpc.ts'
import type { Timings, Transferred } from '#shared/traffic.ts'

const MAX_TARGET_LENGTH = 200

const FLAWS = { 'complete': undefined, 'aborted': 'Aborted', 'too-large': 'Refused: too large', 'malformed': 'Refused: malformed' }

/** What the list shows of a request. It is small, because a list can hold a hundred thousand. */
export interface RequestRow {
  id: string
  endpointId: string
  seq: number
  method: string
  target: string
  status: number | undefined
  /** The answer began with that status, but never ended. */
  isCutOff: boolean
  size: number
  createdAt: string
  summary: string
  /** What is wrong with its body. */
  flaw: string | undefined
  pinned: boolean
  hasNote: boolean
  signature: SignatureVerdict['status'] | undefined
  mirror: MirrorState | undefined
  timings: Timings | undefined
  /** For JSON-RPC, how the call went, which its status does not say. */
  call?: Look | undefined
  /** For JSON-RPC, in place of the method. */
  direction?: keyof Transferred
  hold: Look | undefined
}

export function toRequestRow(request: CapturedRequest): RequestRow {
  const { id, endpointId, seq, method, createdAt, outcome, pinned } = request
  return {
    id,
    endpointId,
    seq,
    method,
    createdAt,
    flaw: request.originalLength ? undefined : FLAWS[outcome],
    pinned,
    hasNote: request.note !== null,
    signature: request.signature?.status,
    mirror: request.mirror?.state,
    target: shortTarget(request, wasForAnotherServer(request)).slice(0, MAX_TARGET_LENGTH),
    status: request.response?.status,
    isCutOff: request.response?.cutOff ?? false,
    timings: request.response?.timings,
    hold: request.hold && holdLook(request.hold),
    ...request.source === 'proxy' ? ofAnswer(request) : { size: request.contentLength, summary: request.label ?? (request.contentLength > 0 ? mediaType(request.contentType) : 'No body') },
    ...ofCall(request),
  }
}

/** A browser's HAR file has as many hosts as the proxy sees. */
function wasForAnotherServer({ source, url }: CapturedRequest): boolean {
  return source === 'proxy' || (source === 'ingest' && !url.includes(CAPTURE_PREFIX))
}

function ofCall({ rpc, hold, contentLength }: CapturedRequest): Partial<RequestRow> | undefined {
  if (!rpc) return undefined
  const summary = rpc.error || [rpc.durationMs !== undefined && formatDuration(rpc.durationMs), rpc.from === 'client' ? rpc.client : 'From the server'].filter(Boolean).join(' · ')
  const call = hold && hold.state !== 'approved' ? undefined : callLook({ rpc })
  return { direction: rpc.from === 'client' ? 'sent' : 'received', target: titleOf(rpc).slice(0, MAX_TARGET_LENGTH), status: undefined, size: contentLength, summary, call }
}

/** Of what a program sends, most is a GET, and it is the answer that tells one from another. */
function ofAnswer({ method, label, response, messageCount = 0 }: CapturedRequest): Pick<RequestRow, 'size' | 'summary'> {
  if (!response) return { size: 0, summary: label ?? 'Under way' }
  const size = response.transferred?.received ?? response.originalLength ?? response.contentLength
  if (response.status === 101) return { size, summary: `WebSocket, ${countOf(messageCount, 'message')}` }
  if (response.error && !response.originalLength) return { size, summary: response.error }
  return { size, summary: label ?? (method === 'CONNECT' ? 'Tunnel, not opened' : mediaType(firstHeader(response.rawHeaders, 'content-type')) || (size > 0 ? 'No type' : 'No body')) }
}
