// Reads of a row only what counting needs. Its headers are most of it, and of those only Host counts.
import type { HeaderPairs } from '#shared/headers.ts'
import type { StoredRequest } from '../base/model.ts'
import { bodyOfRow, fromRow, type ReadRow } from './rows.ts'

const HEADERS_START = '"rawHeaders":['
// A quote inside a string is escaped, and one that ends a string is never followed by a letter.
const HEADERS_END = /\]\],"[a-z]/g
const HOST_HEADER = /\["host","((?:[^"\\]|\\.)*)"\]/gi

// A capture with the usual answer, before and after its headers. These read it in a quarter of the time that parsing takes.
const PLAIN_START = /^\{"createdAt":(\d+),"method":"(\w+)","url":"([^"\\]*)","rawHeaders":/
const PLAIN_END = /\],"clientIp":"[^"]*",(?:"remoteIp":"[^"]*",)?"response":\{"status":(\d+),"durationMs":([\d.]+)\}(?:,"label":"[^"]*")?\}$/y

const NONE: HeaderPairs = []

export function fromOutline(row: ReadRow): StoredRequest {
  const { detail } = row
  const start = detail.indexOf(HEADERS_START) + HEADERS_START.length
  HEADERS_END.lastIndex = start
  if (detail[start] !== '[' || !HEADERS_END.test(detail)) return fromRow(row)
  const end = HEADERS_END.lastIndex - '],"x'.length
  HOST_HEADER.lastIndex = start
  const found = HOST_HEADER.exec(detail)
  const host = found && found.index < end ? found : undefined
  return fromPlain(row, end, host?.[1]) ?? fromRow({ ...row, detail: detail.slice(0, start) + (host?.[0] ?? '') + detail.slice(end) })
}

function fromPlain(row: ReadRow, headersEnd: number, host: string | undefined): StoredRequest | undefined {
  PLAIN_END.lastIndex = headersEnd
  const before = PLAIN_START.exec(row.detail)
  const after = before && PLAIN_END.exec(row.detail)
  if (!before || !after || host?.includes('\\')) return undefined
  return {
    id: row.id,
    sessionId: row.sessionId,
    endpointId: row.endpointId,
    seq: row.seq,
    pinned: false,
    createdAt: Number(before[1]),
    source: 'capture',
    outcome: 'complete',
    method: before[2] ?? '',
    url: before[3] ?? '',
    httpVersion: '1.1',
    rawHeaders: host === undefined ? NONE : [['Host', host]],
    trailers: NONE,
    clientIp: '',
    remoteIp: '',
    isBinary: false,
    body: bodyOfRow(row, 'request'),
    response: { status: Number(after[1]), durationMs: Number(after[2]), rawHeaders: NONE, error: null, body: bodyOfRow(row, 'response') },
  }
}
