import type { MirrorState, Outcome, SignatureVerdict } from '#shared/api.ts'
import { headerText, mediaType } from '#shared/headers.ts'
import { splitTarget } from '#shared/request-target.ts'

const MAX_TARGET_LENGTH = 200

/** What the list shows of a request. It is small, because a list can hold a hundred thousand. */
export interface RequestRow {
  id: string
  seq: number
  method: string
  target: string
  status: number | undefined
  size: number
  createdAt: string
  summary: string
  outcome: Outcome
  pinned: boolean
  hasNote: boolean
  signature: SignatureVerdict['status'] | undefined
  mirror: MirrorState | undefined
}

export function toRequestRow(request: CapturedRequest): RequestRow {
  const { id, seq, method, createdAt, outcome, pinned } = request
  const { path, query } = splitTarget(request)
  return {
    id,
    seq,
    method,
    createdAt,
    outcome,
    pinned,
    hasNote: request.note !== null,
    signature: request.signature?.status,
    mirror: request.mirror?.state,
    target: headerText(query ? `${path}?${query}` : path).slice(0, MAX_TARGET_LENGTH),
    status: request.response?.status,
    size: request.contentLength,
    summary: request.label ?? (request.contentLength > 0 ? mediaType(request.contentType) : 'No body'),
  }
}
