import type { HeaderPairs } from '#shared/headers.ts'
import type { StoredBody, StoredRequest } from '../model.ts'
import type { requests } from './schema.ts'

export type RequestRow = typeof requests.$inferSelect

export function toRow(request: StoredRequest): RequestRow {
  const { body, response } = request
  return {
    id: request.id,
    sessionId: request.sessionId,
    endpointId: request.endpointId,
    seq: request.seq,
    createdAt: request.createdAt,
    source: request.source,
    outcome: request.outcome,
    method: request.method,
    httpVersion: request.httpVersion,
    clientIp: request.clientIp,
    remoteIp: request.remoteIp,
    isBinary: request.isBinary ? 1 : 0,
    bodyFile: body?.file ?? null,
    bodyOffset: body?.offset ?? 0,
    bodyLength: body?.length ?? 0,
    responseFile: response?.body?.file ?? null,
    responseOffset: response?.body?.offset ?? 0,
    responseLength: response?.body?.length ?? 0,
    responseStatus: response?.status ?? null,
    responseDurationMs: response?.durationMs ?? null,
    responseError: response?.error ?? null,
    url: request.url,
    headers: JSON.stringify(request.rawHeaders),
    trailers: request.trailers.length > 0 ? JSON.stringify(request.trailers) : null,
    responseHeaders: response && JSON.stringify(response.rawHeaders),
  }
}

export function fromRow(row: RequestRow): StoredRequest {
  return {
    id: row.id,
    sessionId: row.sessionId,
    endpointId: row.endpointId,
    seq: row.seq,
    createdAt: row.createdAt,
    source: row.source,
    outcome: row.outcome,
    method: row.method,
    url: row.url,
    httpVersion: row.httpVersion,
    rawHeaders: parsePairs(row.headers),
    trailers: parsePairs(row.trailers),
    clientIp: row.clientIp,
    remoteIp: row.remoteIp,
    isBinary: row.isBinary === 1,
    body: locate(row.bodyFile, row.bodyOffset, row.bodyLength),
    response: row.responseStatus === null
      ? null
      : {
          status: row.responseStatus,
          rawHeaders: parsePairs(row.responseHeaders),
          body: locate(row.responseFile, row.responseOffset, row.responseLength),
          durationMs: row.responseDurationMs ?? 0,
          error: row.responseError,
        },
  }
}

function parsePairs(json: string | null): HeaderPairs {
  return json === null ? [] : JSON.parse(json) as HeaderPairs
}

function locate(file: string | null, offset: number, length: number): StoredBody | null {
  return file === null ? null : { file, offset, length }
}
