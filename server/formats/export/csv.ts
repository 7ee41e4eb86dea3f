import { firstHeader, headerText } from '#shared/headers.ts'
import { splitTarget } from '#shared/request-target.ts'
import type { StoredRequest } from '../../base/model.ts'
import type { EncodedBody } from './body.ts'
import type { Exporter } from './exporter.ts'

const COLUMNS: Record<string, (request: StoredRequest) => string | number | boolean | undefined> = {
  id: ({ id }) => id,
  seq: ({ seq }) => seq,
  createdAt: ({ createdAt }) => new Date(createdAt).toISOString(),
  method: ({ method }) => method,
  url: ({ url }) => headerText(url),
  path: request => headerText(splitTarget(request).path),
  label: ({ label }) => label,
  status: ({ response }) => response?.status,
  durationMs: ({ response }) => response?.durationMs,
  contentType: ({ rawHeaders }) => headerText(firstHeader(rawHeaders, 'content-type') ?? ''),
  contentLength: ({ body }) => body?.length ?? 0,
  remoteIp: ({ remoteIp }) => remoteIp,
  outcome: ({ outcome }) => outcome,
  pinned: ({ pinned }) => pinned,
  note: ({ note }) => note,
  headers: ({ rawHeaders }) => rawHeaders.map(([name, value]) => `${name}: ${headerText(value)}`).join('\n'),
}

/** RFC 4180. It is for spreadsheets: the byte-order mark makes Excel read UTF-8. */
export const csv: Exporter = {
  contentType: 'text/csv; charset=utf-8',
  start: `\uFEFF${[...Object.keys(COLUMNS), 'bodyEncoding', 'body'].join()}\r\n`,
  separator: '',
  end: '',
  async* write({ request, body }) {
    yield `${cellsBeforeBody(request, body)},"`
    let isFirst = true
    for await (const piece of body.pieces) {
      yield (isFirst ? defuse(piece) : piece).replaceAll('"', '""')
      isFirst = false
    }
    yield '"\r\n'
  },
  writeSmall: ({ request, body }) => `${cellsBeforeBody(request, body)},${toCell(body.text)}\r\n`,
}

function cellsBeforeBody(request: StoredRequest, { encoding }: Pick<EncodedBody, 'encoding'>): string {
  return [...Object.values(COLUMNS).map(valueOf => toCell(valueOf(request))), encoding].join()
}

function toCell(value: string | number | boolean | undefined): string {
  return typeof value === 'string' ? `"${defuse(value).replaceAll('"', '""')}"` : String(value ?? '')
}

/** A spreadsheet runs a cell that begins like a formula, unless an apostrophe comes first. */
function defuse(text: string): string {
  return /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/.test(text) ? `'${text}` : text
}
