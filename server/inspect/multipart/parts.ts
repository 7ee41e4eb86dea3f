// Busboy reads well-formed forms. An inspector must also show multipart/mixed, a body that broke off,
// and what cameras and other small devices send.
import { formatBytes } from '#shared/format.ts'
import { firstHeader, headerParameter, MAX_HEAD_BYTES, mediaType, trimSpaces, type HeaderPairs } from '#shared/headers.ts'
import type { MultipartQuirk } from '#shared/multipart-quirks.ts'
import { Refusal } from '../../base/errors.ts'
import { ByteReader } from '../wire/byte-reader.ts'
import { chooseDelimiter, DELIMITER_LOOKAHEAD, PART_HEADER, type Delimiter } from './delimiter.ts'

const MAX_PARTS = 1000
/** Counts the repeated ones too, which begin no part. */
const MAX_DELIMITERS = 4 * MAX_PARTS
const MAX_PART_HEADERS = 100

/** For the headers of all parts together, which are held in memory and decoded in one go. */
const MAX_HEADER_BYTES = 1024 * 1024

/** Content is searched this much at a time. */
const WINDOW_BYTES = 32 * 1024

/** So many bytes before a delimiter can be line ends that are no part of the content. */
const MAX_GAP_BYTES = 16

const HEADER_LINE = /^([!#$%&'*+\-.^`|~\w]+) ?:([\t\x20-\x7E\x80-\xFF]*)$/
const FOLDED_LINE = /^[ \t][\t\x20-\x7E\x80-\xFF]*$/
const STARTS_WITH_HEADER = new RegExp(`^${PART_HEADER}`)
const BLANK_BEFORE_HEADERS = /^\r?\n(?=content-(?:disposition|type|length):)/i

/** Some mail libraries repeat the message's own header in its preamble. */
const OWN_HEADER = /^content-type:\s*multipart\//im

export interface RawPart {
  index: number
  headers: HeaderPairs
  /** Where its content begins in the body. */
  offset: number
  /** Can be read only until the next part is asked for. */
  bytes: AsyncIterable<Buffer>
}

export function isMultipart(headers: HeaderPairs): boolean {
  return mediaType(firstHeader(headers, 'content-type')).startsWith('multipart/')
}

export class PartReader {
  /** Whether what has been read has more than white space outside its parts, such as a preamble. */
  hasOutside = false
  readonly quirks = new Set<MultipartQuirk>()
  readonly contentType: string | undefined
  readonly #reader: ByteReader
  #offset = 0
  #headerBytes = 0
  #usesCrlf = false

  constructor(body: AsyncIterable<Buffer>, headers: HeaderPairs) {
    this.#reader = new ByteReader(body)
    this.contentType = firstHeader(headers, 'content-type')
  }

  async* parts(): AsyncGenerator<RawPart> {
    const delimiter = await this.#chooseDelimiter()
    let index = 0
    let isClosed = false
    let isInPart = await this.#lacksFirstDelimiter()
    for (let delimiters = 0; ; delimiters++) {
      if ((isInPart && index === MAX_PARTS) || delimiters > MAX_DELIMITERS) {
        throw new Refusal(413, `The body has more than ${MAX_PARTS} parts. Download it instead.`)
      }
      if (isInPart) {
        if (isClosed) this.quirks.add('early-closing-boundary')
        isClosed = false
        yield* this.#readPart(delimiter, index++)
      }
      else {
        await this.#skipOutside(delimiter)
      }

      if (await this.#peek(1) === '') {
        if (delimiters === 0 && index === 0) throw nowhere()
        if (!isClosed) this.quirks.add('no-closing-boundary')
        return
      }
      const isClosing = await this.#skipDelimiter(delimiter)
      isClosed ||= isClosing
      isInPart = await this.#doesPartFollow(delimiter, isClosing)
    }
  }

  async #chooseDelimiter(): Promise<Delimiter> {
    const delimiter = chooseDelimiter(this.contentType, await this.#peek(WINDOW_BYTES))
    if (!delimiter) {
      throw new Refusal(400, 'Content-Type names no boundary of up to 256 characters, and the body begins with none.')
    }
    if (delimiter.text !== `--${headerParameter(this.contentType, 'boundary')}`) this.quirks.add('other-boundary')
    return delimiter
  }

  /** The ESP32's camera server sends the boundary after each picture, and none before the first. */
  async #lacksFirstDelimiter(): Promise<boolean> {
    const [head = ''] = (await this.#peek(DELIMITER_LOOKAHEAD)).split(/\n\r?\n/, 1)
    const isLacking = STARTS_WITH_HEADER.test(head) && !OWN_HEADER.test(head)
    if (isLacking) this.quirks.add('no-first-boundary')
    return isLacking
  }

  async #skipOutside(delimiter: Delimiter): Promise<void> {
    this.#usesCrlf = false
    for await (const piece of this.#readContent(delimiter)) {
      this.hasOutside ||= /[^ \t\r\n]/.test(piece.toString('latin1'))
    }
  }

  /** Returns whether it is the closing one. */
  async #skipDelimiter(delimiter: Delimiter): Promise<boolean> {
    this.#skip(delimiter.text.length)
    const [rest = '', dashes, lineEnd] = /^(--)?[ \t]*(\r?\n)?/.exec(await this.#peek(DELIMITER_LOOKAHEAD)) ?? []
    this.#skip(rest.length)
    this.#usesCrlf = lineEnd !== '\n'
    if (!dashes && lineEnd === '\n') this.quirks.add('bare-lf')
    if (!dashes && !lineEnd && await this.#peek(1) !== '') this.quirks.add('no-line-end')
    return dashes !== undefined
  }

  async #doesPartFollow(delimiter: Delimiter, isClosing: boolean): Promise<boolean> {
    const ahead = await this.#peek(DELIMITER_LOOKAHEAD)
    if (isClosing) return STARTS_WITH_HEADER.test(ahead)
    if (ahead.length < DELIMITER_LOOKAHEAD && /^[\s\0]*$/.test(ahead)) return false
    const isRepeated = delimiter.begins(ahead.replace(/^\r?\n/, ''))
    if (isRepeated) this.quirks.add('repeated-boundary')
    return !isRepeated
  }

  async* #readPart(delimiter: Delimiter, index: number): AsyncGenerator<RawPart> {
    await this.#skipBlankBeforeHeaders()
    const headers = await this.#readHeaders(delimiter)
    const offset = this.#offset
    const declaredEnd = offset + Number(firstHeader(headers, 'content-length'))
    const content = this.#readContent(delimiter, declaredEnd)
    // Without a `return`, a caller that stops early leaves the rest to be skipped here.
    const bytes = { [Symbol.asyncIterator]: () => ({ next: () => content.next() }) }
    yield { index, headers, offset, bytes }
    while (!(await content.next()).done);
  }

  /** In a digest, a part rightly has no headers, and its content is a message that begins with some. */
  async #skipBlankBeforeHeaders(): Promise<void> {
    const blank = BLANK_BEFORE_HEADERS.exec(await this.#peek(DELIMITER_LOOKAHEAD))?.[0]
    if (!blank || mediaType(this.contentType) === 'multipart/digest') return
    this.quirks.add('early-blank-line')
    this.#skip(blank.length)
  }

  /** A line that is no header begins the content, as a blank one would. */
  async #readHeaders(delimiter: Delimiter): Promise<HeaderPairs> {
    const headers: HeaderPairs = []
    const start = this.#offset
    for (let lines = 0; lines <= MAX_PART_HEADERS && this.#offset - start <= MAX_HEAD_BYTES; lines++) {
      const line = await this.#peekLine()
      const text = line.replace(/\r?\n$/, '')
      const [, name, value = ''] = HEADER_LINE.exec(text) ?? []
      const previous = headers.at(-1)
      if (trimSpaces(text) === '') {
        this.#skip(line.length)
        return headers
      }
      if (delimiter.begins(line)) return headers

      if (name) {
        headers.push([name, trimSpaces(value)])
      }
      else if (previous && FOLDED_LINE.test(text)) {
        previous[1] = trimSpaces(`${previous[1]} ${trimSpaces(text)}`)
      }
      else {
        this.quirks.add('no-blank-line')
        return headers
      }
      this.#skip(line.length)
      this.#headerBytes += line.length
      if (this.#headerBytes > MAX_HEADER_BYTES) throw headersTooLarge('all parts', formatBytes(MAX_HEADER_BYTES))
    }
    throw headersTooLarge('a part', `${MAX_PART_HEADERS} lines or ${formatBytes(MAX_HEAD_BYTES)}`)
  }

  /** The bytes up to the next delimiter, which stays unread, or to the end of the body. */
  async* #readContent(delimiter: Delimiter, declaredEnd = Number.NaN): AsyncGenerator<Buffer> {
    const undecided = WINDOW_BYTES - DELIMITER_LOOKAHEAD
    for (let from = 0; ; from = MAX_GAP_BYTES) {
      const window = (await this.#reader.peek(WINDOW_BYTES)).subarray(0, WINDOW_BYTES)
      const text = window.toString('latin1')
      const found = delimiter.indexIn(text, from, this.#usesCrlf)
      const isLast = window.length < WINDOW_BYTES
      if (!isLast && (found === -1 || found >= undecided)) {
        this.#skip(undecided - MAX_GAP_BYTES)
        yield window.subarray(0, undecided - MAX_GAP_BYTES)
        continue
      }

      const before = found === -1 ? text : text.slice(0, found)
      if (found > 0 && !before.endsWith('\n')) this.quirks.add('no-line-end')
      const length = this.#contentLength(before, text.slice(before.length), declaredEnd - this.#offset)
      this.#skip(before.length)
      if (length > 0) yield window.subarray(0, length)
      return
    }
  }

  /**
   * The line end before a delimiter belongs to the delimiter. A part's Content-Length decides only how many line ends
   * do. It is often wrong, and must not hide the next part from a rule when the target would see that part.
   */
  #contentLength(before: string, after: string, declared: number): number {
    const gap = before.length - declared
    if (declared >= 0 && gap >= 0 && gap <= MAX_GAP_BYTES && /^[\r\n]*$/.test(before.slice(declared))) return declared

    const isCrlf = this.#usesCrlf || /^[^\n]*\r\n/.test(after)
    if (isCrlf && before.endsWith('\r\n')) return before.length - 2
    const isOwnByte = this.#usesCrlf && after === ''
    return before.endsWith('\n') && !isOwnByte ? before.length - 1 : before.length
  }

  /** With its line end. One that is longer than any head comes back cut. */
  async #peekLine(): Promise<string> {
    const ahead = (await this.#reader.peek(MAX_HEAD_BYTES + 1)).subarray(0, MAX_HEAD_BYTES + 1)
    return ahead.toString('latin1', 0, ahead.indexOf('\n') + 1 || ahead.length)
  }

  async #peek(length: number): Promise<string> {
    return (await this.#reader.peek(length)).toString('latin1', 0, length)
  }

  #skip(length: number): void {
    this.#reader.skip(length)
    this.#offset += length
  }
}

function headersTooLarge(whose: string, limit: string): Refusal {
  return new Refusal(413, `The headers of ${whose} take more than ${limit}. Download the body instead.`)
}

function nowhere(): Refusal {
  return new Refusal(400, 'The boundary that Content-Type names is nowhere in the body.')
}
