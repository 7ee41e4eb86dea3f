import { formatBytes, quote } from '#shared/format.ts'
import { HEADER_VALUE, HTTP_TOKEN, MAX_HEAD_BYTES, trimSpaces, type HeaderPairs } from '#shared/headers.ts'
import { Refusal } from '../../base/errors.ts'
import type { RequestHead } from '../../base/model.ts'
import type { ByteReader } from './byte-reader.ts'
import { badLine } from './saved-file.ts'

// The server's limit counts names and values alone. As text they also have colons, spaces and line ends.
const MAX_HEAD_TEXT = 2 * MAX_HEAD_BYTES
const MAX_PREAMBLE_LINES = 1000

const BLANK_OR_COMMENT = /^[ \t]*(?:$|#(?:$|[ \t#])|\/\/)/
const VERSION = /^HTTP\/(\d(?:\.\d)?)$/i
export const TARGET = /^(?:\/|\*$|[a-z][a-z\d+.-]*:\/\/[^/?#])/i
const AUTHORITY = /^[\w.[\]:-]+:\d+$/
const EXAMPLE = 'such as "POST /path HTTP/1.1"'

export interface ParsedHead {
  head: RequestHead
  usesCrlf: boolean
}

/** Reads a request line and its headers, up to and with the blank line that ends them. */
export async function readHead(reader: ByteReader): Promise<ParsedHead> {
  for (let skipped = 0; skipped < MAX_PREAMBLE_LINES; skipped++) {
    const { lineNumber } = reader
    const line = await reader.readLine(MAX_HEAD_TEXT)
    if (!line) break
    refuseLargeHead(line.text.length, lineNumber)
    if (BLANK_OR_COMMENT.test(line.text)) continue
    return { head: { ...parseRequestLine(line.text, lineNumber), rawHeaders: await readFields(reader) }, usesCrlf: line.endsWithCrlf }
  }
  throw new Refusal(400, `There is no request here. It must begin with a request line, ${EXAMPLE}.`)
}

/** Reads headers or trailers. The end of the text serves as well as a blank line. */
export async function readFields(reader: ByteReader): Promise<HeaderPairs> {
  const fields: HeaderPairs = []
  let size = 0
  while (true) {
    const { lineNumber } = reader
    const text = (await reader.readLine(MAX_HEAD_TEXT))?.text ?? ''
    refuseLargeHead(size += text.length, lineNumber)
    if (trimSpaces(text) === '') return fields
    addField(fields, text, lineNumber)
  }
}

export function addField(fields: HeaderPairs, text: string, lineNumber: number): void {
  if (!HEADER_VALUE.test(text)) throw badLine(lineNumber, 'a header holds a control character. Remove it, or put a blank line before the body.')

  const colon = text.indexOf(':')
  const name = trimSpaces(text.slice(0, Math.max(colon, 0)))
  const previous = fields.at(-1)
  const isIndented = text.startsWith(' ') || text.startsWith('\t')
  // An indented line that is no header itself continues the one above (RFC 9112, section 5.2).
  if (HTTP_TOKEN.test(name) && !(isIndented && text.startsWith('//', colon + 1))) fields.push([name, trimSpaces(text.slice(colon + 1))])
  else if (isIndented && previous) previous[1] = trimSpaces(`${previous[1]} ${trimSpaces(text)}`)
  else throw badLine(lineNumber, `${quote(text)} is not a header. Write "Name: value", and put a blank line before the body.`)
}

export function parseRequestLine(text: string, lineNumber: number): Omit<RequestHead, 'rawHeaders'> {
  const [method = '', url = '', version = 'HTTP/1.1', ...extra] = trimSpaces(text).split(/[ \t]+/)
  if (VERSION.test(method)) throw badLine(lineNumber, `this is a response. Send a request, ${EXAMPLE}.`)
  refuseBareCarriageReturn(text, lineNumber)
  if (!HTTP_TOKEN.test(method) || url === '') throw badLine(lineNumber, `${quote(text)} is not a request line. Write a method and a path or URL, ${EXAMPLE}.`)
  if (!HEADER_VALUE.test(url) || !(TARGET.test(url) || (method === 'CONNECT' && AUTHORITY.test(url)))) {
    throw badLine(lineNumber, `${quote(url)} is not a path or a full URL. Begin it with "/" or "https://".`)
  }
  const httpVersion = VERSION.exec(version)?.[1]
  if (!httpVersion || extra.length > 0) throw badLine(lineNumber, `only an HTTP version can follow the URL, and ${quote([version, ...extra].join(' '))} does. Write a space in a URL as %20.`)
  return { method, url, httpVersion }
}

export function refuseBareCarriageReturn(line: string, lineNumber: number): void {
  if (!line.includes('\r')) return
  throw badLine(lineNumber, 'the lines end with a bare carriage return. Save the file with LF or CRLF line ends.')
}

export function refuseLargeHead(textLength: number, lineNumber: number): void {
  if (textLength <= MAX_HEAD_TEXT) return
  throw new Refusal(413, `Line ${lineNumber}: the URL and headers are larger than ${formatBytes(MAX_HEAD_BYTES)}. Shorten them, or put a blank line before the body.`)
}
