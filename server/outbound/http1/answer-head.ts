// What the lines of an answer mean. Whatever curl accepts is read here too, and where it can be, as curl reads it.
import {
  allHeaders, HEADER_VALUE, headerList, HTTP_TOKEN, isSpace, trimSpaces, withHeaders, without, type HeaderPairs,
} from '#shared/headers.ts'
import { InvalidAnswer } from '../failures.ts'

const STATUS_LINE = /^[ \t]*HTTP\/(\d(?:\.\d)?)[ \t]+(\d{3})(?!\d)[ \t]*(.*)$/is
const STRICT_STATUS_LINE = /^HTTP\/1\.[01] \d{3}(?: [\t\x20-\x7E\x80-\xFF]*)?$/

export interface StatusLine {
  version: string
  status: number
  statusText: string
  isStrict: boolean
}

export interface Framing {
  /** A length, or what ends the body. */
  body: number | 'chunked' | 'close'
  /** The head's fields, with a Content-Length and a Transfer-Encoding only where they are true of the body. */
  rawHeaders: HeaderPairs
  isStrict: boolean
}

export function parseStatusLine(line: string): StatusLine {
  const [, version, status, statusText = ''] = STATUS_LINE.exec(line) ?? []
  if (version === undefined) throw noStatusLine()
  return { version, status: Number(status), statusText, isStrict: STRICT_STATUS_LINE.test(line) }
}

/** Refuses another protocol at its first bytes, because it may never send a line end. */
export function checkStatusLineStart(start: string): void {
  if (!'HTTP/'.startsWith(start.trimStart().slice(0, 5).toUpperCase())) throw noStatusLine()
}

/** Adds a line to a head or to trailers, and returns whether it was well formed. */
export function addField(fields: HeaderPairs, line: string): boolean {
  if (line.includes('\0')) throw new InvalidAnswer('a header has a NUL byte')
  const previous = fields.at(-1)
  if (previous && isSpace(line.charAt(0))) {
    // A folded line goes on with the value above it (RFC 9112, section 5.2).
    const more = trimSpaces(line)
    previous[1] += previous[1] && more ? ` ${more}` : more
    return false
  }
  // A line without a colon is kept as a value without a name.
  const colon = line.indexOf(':')
  const name = line.slice(0, Math.max(colon, 0))
  const value = trimSpaces(line.slice(colon + 1))
  fields.push([trimSpaces(name), value])
  return HTTP_TOKEN.test(name) && HEADER_VALUE.test(value)
}

/** RFC 9112, section 6.3. */
export function framingOf(method: string, { version, status }: StatusLine, fields: HeaderPairs): Framing {
  const listed = headerList(fields, 'transfer-encoding')
  const codings = listed.filter(coding => coding !== 'chunked' && coding !== 'identity')
  if (!codings.every(coding => HTTP_TOKEN.test(coding))) throw new InvalidAnswer('its Transfer-Encoding cannot be read')
  const isChunked = listed.includes('chunked')
  const lengths = allHeaders(fields, 'content-length')
  const isLengthVoid = isChunked || codings.length > 0
  const stated = isLengthVoid ? undefined : parseLength(lengths.at(-1))
  const length = status === 204 && stated !== 0 ? undefined : stated

  const hasBody = method !== 'HEAD' && status !== 204 && status !== 304
  const body = hasBody ? (isChunked ? 'chunked' : length ?? 'close') : 0
  const trueCodings = isChunked ? [...codings, 'chunked'] : codings
  const isLengthTrue = length === undefined ? lengths.length === 0 : lengths.join() === String(length)
  if (isLengthTrue && listed.join() === trueCodings.join()) {
    return { body, rawHeaders: fields, isStrict: !isChunked || version === '1.1' }
  }
  const withLength = replaceField(fields, 'Content-Length', String(length ?? ''))
  return { body, rawHeaders: replaceField(withLength, 'Transfer-Encoding', trueCodings.join(', ')), isStrict: false }
}

/** Whether the target will read another request from this connection. */
export function isPersistent({ version }: StatusLine, fields: HeaderPairs): boolean {
  const options = headerList(fields, 'connection')
  const closesSoon = headerList(fields, 'keep-alive').some(option => /^timeout=[01]$/.test(option))
  return !options.includes('close') && !closesSoon && (version === '1.1' || options.includes('keep-alive'))
}

/** As in curl, what follows the digits is ignored, and a number too large to count to is no length. */
function parseLength(value: string | undefined): number | undefined {
  if (value === undefined) return undefined
  const digits = /^\+?\d+/.exec(value)?.[0]
  if (digits === undefined) throw new InvalidAnswer('its Content-Length is not a number')
  return Number.isSafeInteger(Number(digits)) ? Number(digits) : undefined
}

function replaceField(fields: HeaderPairs, name: string, value: string): HeaderPairs {
  return value === '' ? without(fields, name.toLowerCase()) : withHeaders(fields, [[name, value]])
}

function noStatusLine(): InvalidAnswer {
  return new InvalidAnswer('it does not begin with a status line')
}
