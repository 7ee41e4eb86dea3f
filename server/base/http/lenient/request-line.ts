import { METHODS } from 'node:http'
import { trimSpaces } from '#shared/headers.ts'
import type { Quirk } from '#shared/quirks.ts'

const MAX_METHOD_LENGTH = 100
const METHOD = `[!#$%&'*+\\-.^\`|~\\w]{1,${MAX_METHOD_LENGTH}}`

/** What a C string's terminator, a stray space or an editor's byte order mark leave before a request. */
const PREAMBLE = /^[\0\t\r \xEF\xBB\xBF]*/
const START_SO_FAR = new RegExp(`^(?:$|${METHOD}(?:$|[ \\t]))`)
const START = new RegExp(`^(${METHOD})([ \\t]+)`)
const START_WITH_URL = new RegExp(`^[\\r\\n]*${METHOD}[ \\t]+(?:[/*]|https?:|\\S+ HTTP/)`, 'i')
const METHOD_ALONE = /^[\r\n]*[A-Z-]{3,} *$/

/** Node's parser also takes the two other protocols that look like HTTP. */
const VERSION = /^(?:HTTPS?|RTSP|ICE)\/(\d)(?:\.(\d))?$/i
const USUAL_VERSION = /^HTTP\/1\.[01]$/

export interface RequestLine {
  method: string
  url: string
  httpVersion: string
}

/** Whether the start of a line can still become a request line. What is not HTTP at all is then refused at once. */
export function canBeginRequest(start: string): boolean {
  return START_SO_FAR.test(withoutPreamble(start))
}

/** Whether bytes that follow a request are another request, and not more of its body. */
export function beginsRequest(bytes: Buffer): boolean {
  const start = bytes.toString('latin1', 0, 1024)
  return START_WITH_URL.test(start) || METHOD_ALONE.test(start)
}

export function withoutPreamble(line: string): string {
  return line.replace(PREAMBLE, '')
}

/** Undefined if it is no request line. The URL is all that stands between the method and the version. */
export function readRequestLine(line: string, quirks: Set<Quirk>): RequestLine | undefined {
  const [start, method, gap] = START.exec(line) ?? []
  if (!start || !method) return undefined
  const rest = trimSpaces(line.slice(start.length))
  const lastBlank = Math.max(rest.lastIndexOf(' '), rest.lastIndexOf('\t'))
  const version = VERSION.exec(rest.slice(lastBlank + 1))
  const url = version ? trimSpaces(rest.slice(0, lastBlank + 1)) : rest
  if (url === '') return undefined

  if (!METHODS.includes(method)) quirks.add('unknown-method')
  const spelledOut = version ? `${url} ${version[0]}` : url
  if (gap !== ' ' || line.slice(start.length) !== spelledOut) quirks.add('extra-whitespace')
  if (/[\x80-\xFF]/.test(url)) quirks.add('non-ascii-url')
  if (url.includes(' ')) quirks.add('space-in-url')
  if (/[^ -~\x80-\xFF]/.test(url)) quirks.add('control-byte-in-url')
  if (method !== 'CONNECT' && !/^(?:\/|\*$|[a-z][a-z\d+.-]*:\/\/)/i.test(url)) quirks.add('no-leading-slash')
  if (!version) quirks.add('no-version')
  else if (!USUAL_VERSION.test(version[0])) quirks.add('odd-version')
  return { method, url, httpVersion: version ? `${version[1]}.${version[2] ?? 0}` : '0.9' }
}
