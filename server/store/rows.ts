import type { RecordedResponse, StoredBody, StoredRequest } from '../model.ts'
import type { requests } from './schema.ts'

export type RequestRow = typeof requests.$inferSelect

/** The JSON in the `detail` column. It is a stored format: fields may be added, but never renamed or given a new meaning. */
interface Detail extends Omit<StoredRequest, keyof RequestRow | 'body' | 'response'> {
  response: Omit<RecordedResponse, 'body'> | null
}

/** The transaction that adds the row fills in its keys and its `seq`. */
export function toRow(request: StoredRequest, storedAt: number): RequestRow {
  const { id, sessionId, endpointId, body, response } = request
  const detail: Detail = {
    createdAt: request.createdAt,
    label: request.label,
    note: request.note,
    source: request.source,
    outcome: request.outcome,
    method: request.method,
    url: request.url,
    httpVersion: request.httpVersion,
    rawHeaders: request.rawHeaders,
    trailers: request.trailers,
    clientIp: request.clientIp,
    remoteIp: request.remoteIp,
    isBinary: request.isBinary,
    response: response && { status: response.status, rawHeaders: response.rawHeaders, durationMs: response.durationMs, error: response.error },
  }
  return {
    id,
    sessionId,
    endpointId,
    sessionKey: 0,
    endpointKey: 0,
    seq: 0,
    storedAt,
    pinned: request.pinned ? 1 : 0,
    bodyFile: body?.file ?? null,
    bodyOffset: body?.offset ?? 0,
    bodyLength: body?.length ?? 0,
    responseFile: response?.body?.file ?? null,
    responseOffset: response?.body?.offset ?? 0,
    responseLength: response?.body?.length ?? 0,
    detail: JSON.stringify(detail),
  }
}

export function fromRow(row: RequestRow): StoredRequest {
  const detail = JSON.parse(row.detail) as Detail
  return Object.assign(detail, {
    id: row.id,
    sessionId: row.sessionId,
    endpointId: row.endpointId,
    seq: row.seq,
    pinned: row.pinned === 1,
    body: locate(row.bodyFile, row.bodyOffset, row.bodyLength),
    response: detail.response && { ...detail.response, body: locate(row.responseFile, row.responseOffset, row.responseLength) },
  })
}

function locate(file: string | null, offset: number, length: number): StoredBody | null {
  return file === null ? null : { file, offset, length }
}
