import { formatBytes } from '#shared/format.ts'
import { HEADER_VALUE, HTTP_TOKEN, MAX_HEAD_BYTES, trimSpaces, type HeaderPairs } from '#shared/headers.ts'
import type { Quirk } from '#shared/quirks.ts'
import { addField, framingOf, type Framing } from './fields.ts'
import { Malformed } from './reading.ts'
import { canBeginRequest, readRequestLine, withoutPreamble, type RequestLine } from './request-line.ts'

const LF = 0x0A
const NOTHING = Buffer.alloc(0)

/** The limit on a head counts the URL, names and values. This one bounds the colons, spaces and line ends too. */
const MAX_HEAD_TEXT = 5 * MAX_HEAD_BYTES
const MAX_CHUNK_LINE = 32 * 1024

const CHUNK_LINE_SO_FAR = /^(?:[\da-f]+[ \t]*(?:;[^\r\n]*)?(?:\r\n?)?)?$/i

export const HEAD_TOO_LARGE = new Malformed(
  `The URL and headers are larger than ${formatBytes(MAX_HEAD_BYTES)}. Send less, or move the data into the body.`, 431)
const NOT_HTTP = new Malformed('This is not HTTP/1.1. A request begins with a line such as "POST /path HTTP/1.1".')
const HIDDEN_FRAMING = new Malformed(
  'A Content-Length or Transfer-Encoding is not a plain "Name: value" line, so where the request ends is in doubt.')
const BAD_CHUNK_SIZE = new Malformed(
  'The body is declared as chunked, but a chunk size is missing or not valid. Each is a line of hex digits that ends with CR LF.')
const BAD_CHUNK_END = new Malformed(
  'A chunk does not end with CR LF where its chunk size says. A size counts bytes, not characters, and is in hex.')
const BAD_TRAILER = new Malformed('What follows the last chunk is neither a valid trailer nor an empty line that ends with CR LF.')

type State = 'request-line' | 'headers' | 'data' | 'chunk-size' | 'chunk-end' | 'trailers' | 'complete' | 'malformed'

export interface Parsed {
  /** The pieces of the body that were among the bytes. */
  data: Buffer[]
  /** What followed the request, or all from the line that has a fault. */
  rest: Buffer
}

/**
 * Reads one request from bytes that come in any pieces. It takes all that Node's parser takes, and reads it alike.
 * Beyond that it tolerates whatever leaves the end of the request beyond doubt.
 */
export class RequestParser {
  line: RequestLine | undefined
  readonly headers: HeaderPairs = []
  readonly trailers: HeaderPairs = []
  readonly quirks = new Set<Quirk>()
  /** Set once the head has ended, unless that has a fault. */
  framing: Framing | undefined
  fault: Malformed | undefined
  #state: State = 'request-line'
  #unfinishedLine = ''
  #dataLeft = 0
  #headBytes = 0
  #headText = 0
  #isFramingHidden = false

  get isComplete(): boolean {
    return this.#state === 'complete'
  }

  /** Whether more than stray bytes has come. */
  get hasBegun(): boolean {
    return this.line !== undefined || withoutPreamble(this.#unfinishedLine) !== ''
  }

  /** Passes over bytes unseen, if they all lie inside the body's data and do not end it. */
  skip(length: number): boolean {
    if (this.#state !== 'data' || length >= this.#dataLeft) return false
    this.#dataLeft -= length
    return true
  }

  push(bytes: Buffer): Parsed {
    const data: Buffer[] = []
    let at = 0
    while (at < bytes.length && !this.isComplete && !this.fault) {
      if (this.#state === 'data') {
        const piece = bytes.subarray(at, at + this.#dataLeft)
        at += piece.length
        data.push(piece)
        this.#countData(piece.length)
      }
      else {
        const end = bytes.indexOf(LF, at) + 1 || bytes.length
        this.#unfinishedLine += bytes.toString('latin1', at, end)
        this.#takeText(end - at, bytes[end - 1] === LF)
        at = end
      }
    }
    const rest = at < bytes.length ? bytes.subarray(at) : NOTHING
    return { data, rest: this.fault ? Buffer.concat([this.#takeLine(), rest]) : rest }
  }

  /** For a request that will get no further. Gives the bytes of the line that it stopped in. */
  giveUp(fault: Malformed): Buffer {
    // Such a line may be all that there is to say whose request it was.
    if (!this.line) this.line = readRequestLine(withoutPreamble(this.#unfinishedLine), this.quirks)
    if (this.#state === 'request-line') this.#unfinishedLine = ''
    this.#fail(fault)
    return this.#takeLine()
  }

  #takeLine(): Buffer {
    const line = Buffer.from(this.#unfinishedLine, 'latin1')
    this.#unfinishedLine = ''
    return line
  }

  #countData(length: number): void {
    this.#dataLeft -= length
    if (this.#dataLeft === 0) this.#state = this.framing === 'chunked' ? 'chunk-end' : 'complete'
  }

  /** A line that has a fault stays in `#unfinishedLine`, so that it is among the bytes that are listed. */
  #takeText(addedBytes: number, isWholeLine: boolean): void {
    const text = this.#unfinishedLine
    const isInChunks = this.#state === 'chunk-size' || this.#state === 'chunk-end'
    if (!isInChunks) this.#headText += addedBytes

    if (this.#headText > MAX_HEAD_TEXT) this.#fail(HEAD_TOO_LARGE)
    else if (isInChunks) this.#readChunkLine(text, isWholeLine)
    else if (!isWholeLine) this.#checkStart(text)
    else if (this.#state === 'trailers') this.#readTrailer(text)
    else this.#readHeadLine(text)
    if (isWholeLine && !this.fault) this.#unfinishedLine = ''
  }

  #checkStart(text: string): void {
    if (this.#state === 'request-line' && text.length < 4096 && !canBeginRequest(text)) this.#fail(NOT_HTTP)
  }

  #readHeadLine(text: string): void {
    let end = text.length - 1
    while (text.charAt(end - 1) === '\r') end--
    const line = text.slice(0, end)
    const isFirst = this.#state === 'request-line'
    if (end !== text.length - 2 && (line !== '' || !isFirst)) this.quirks.add('odd-line-end')
    if (isFirst) this.#readRequestLine(line)
    else if (line === '') this.#endHead()
    else this.#readHeader(line)
  }

  #readRequestLine(text: string): void {
    const line = withoutPreamble(text)
    if (/[^\r]/.test(text.slice(0, text.length - line.length))) this.quirks.add('bytes-before-request')
    // RFC 9112, section 2.2: empty lines before a request are passed over.
    if (line === '') return
    const read = readRequestLine(line, this.quirks)
    if (!read) return this.#fail(NOT_HTTP)
    if (!this.#fitsHead(read.url.length)) return
    this.line = read
    this.#state = 'headers'
  }

  #readHeader(line: string): void {
    const colon = line.indexOf(':')
    const countedBytes = Math.max(colon, 0) + trimSpaces(line.slice(colon + 1)).length
    if (!this.#fitsHead(countedBytes)) return
    // The head is read to its end all the same, so that its headers are listed and masked as headers.
    if (!addField(this.headers, line, this.quirks)) this.#isFramingHidden = true
  }

  #fitsHead(bytes: number): boolean {
    this.#headBytes += bytes
    if (this.#headBytes >= MAX_HEAD_BYTES) this.#fail(HEAD_TOO_LARGE)
    return !this.fault
  }

  #endHead(): void {
    this.#unfinishedLine = ''
    const framing = this.#isFramingHidden ? HIDDEN_FRAMING : framingOf(this.headers, this.quirks)
    if (framing instanceof Malformed) return this.#fail(framing)
    this.framing = framing
    // Trailers have a limit of their own, as in Node.
    this.#headBytes = 0
    this.#headText = 0
    if (framing === 'chunked') this.#state = 'chunk-size'
    else this.#expectData(framing, 'complete')
  }

  /** Programs differ on where a chunk with a bare LF ends, so these lines must end exactly. */
  #readChunkLine(text: string, isWholeLine: boolean): void {
    if (this.#state === 'chunk-end') {
      if (!'\r\n'.startsWith(text)) this.#fail(BAD_CHUNK_END)
      else if (isWholeLine) this.#state = 'chunk-size'
      return
    }
    if (text.length > MAX_CHUNK_LINE || !CHUNK_LINE_SO_FAR.test(text)) return this.#fail(BAD_CHUNK_SIZE)
    if (!isWholeLine) return
    const size = Number.parseInt(text, 16)
    if (!Number.isSafeInteger(size)) return this.#fail(BAD_CHUNK_SIZE)
    if (/[ \t]/.test(text)) this.quirks.add('odd-chunk-size')
    this.#expectData(size, 'trailers')
  }

  #readTrailer(text: string): void {
    if (text === '\r\n') {
      this.#state = 'complete'
      return
    }
    const colon = text.indexOf(':')
    const name = text.slice(0, Math.max(colon, 0))
    const value = trimSpaces(text.slice(colon + 1, -2))
    if (!text.endsWith('\r\n') || !HTTP_TOKEN.test(name) || !HEADER_VALUE.test(value)) return this.#fail(BAD_TRAILER)
    if (this.#fitsHead(name.length + value.length)) this.trailers.push([name, value])
  }

  #expectData(length: number, ifNone: State): void {
    this.#dataLeft = length
    this.#state = length > 0 ? 'data' : ifNone
  }

  #fail(fault: Malformed): void {
    this.fault = fault
    this.#state = 'malformed'
  }
}
