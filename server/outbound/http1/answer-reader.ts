import { MAX_HEAD_BYTES, type HeaderPairs } from '#shared/headers.ts'
import { brokenOff } from '../../base/http/streams.ts'
import { InvalidAnswer } from '../failures.ts'
import {
  addField, checkStatusLineStart, framingOf, isPersistent, parseStatusLine, type StatusLine,
} from './answer-head.ts'

/** For a head, a chunk's size line, or the trailers. Unlike a request's limit, it counts colons and line ends too. */
export const MAX_ANSWER_HEAD_BYTES = 2 * MAX_HEAD_BYTES

const LF = 0x0A

/** In `0x1f`, the 0 would pass for the last chunk. */
const CHUNK_SIZE = /^[ \t]*([\da-f]+)(?![\da-fx])/i
const STRICT_CHUNK_LINE = /^[\da-f]+(?:;[\t\x20-\x7E\x80-\xFF]*)?$/i

export interface ReadHead extends StatusLine {
  /** With framing fields that are true of the body. */
  rawHeaders: HeaderPairs
  headersAsSent: HeaderPairs
}

interface AnswerListener {
  onHead: (head: ReadHead) => void
  onData: (chunk: Buffer) => void
}

type State = 'head' | 'body' | 'chunk-size' | 'chunk-data' | 'chunk-end' | 'trailers' | 'done'

/** Reads one HTTP/1 answer from bytes as they come, skipping interim answers. It knows nothing of sockets. */
export class AnswerReader {
  readonly trailers: HeaderPairs = []
  readonly #method: string
  readonly #listener: AnswerListener
  #state: State = 'head'
  #statusLine: StatusLine | undefined
  #fields: HeaderPairs = []
  #partialLine = ''
  #lineBytesLeft = MAX_ANSWER_HEAD_BYTES
  /** Of the body or the present chunk. Infinite for a body that ends with the connection. */
  #dataBytesLeft = 0
  #isReusable = true

  constructor(method: string, listener: AnswerListener) {
    this.#method = method
    this.#listener = listener
  }

  get isDone(): boolean {
    return this.#state === 'done'
  }

  /** After anything odd, the target may not agree on where its answer ended, so the connection is not used again. */
  get isReusable(): boolean {
    return this.isDone && this.#isReusable
  }

  /** Returns how many of the bytes belong to the answer. Throws if it cannot be read. */
  read(bytes: Buffer): number {
    let offset = 0
    while (offset < bytes.length && !this.isDone) {
      const isData = this.#state === 'body' || this.#state === 'chunk-data'
      offset = isData ? this.#readData(bytes, offset) : this.#readLine(bytes, offset)
    }
    if (offset < bytes.length) this.#isReusable = false
    return offset
  }

  /** The target has closed the connection. Throws unless that leaves the answer whole. */
  end(): void {
    this.#isReusable = false
    // Small devices hang up in place of the empty line.
    if (this.#state === 'head' && this.#statusLine && this.#statusLine.status >= 200) this.#endHead(this.#statusLine)
    const endsWithConnection = this.#state === 'body' && this.#dataBytesLeft === Infinity
    const lacksOnlyLastByte = this.#state === 'trailers' && this.#partialLine === '\r'
    if (!this.isDone && !endsWithConnection && !lacksOnlyLastByte) throw brokenOff()
    this.#state = 'done'
  }

  #readData(bytes: Buffer, offset: number): number {
    const end = Math.min(bytes.length, offset + this.#dataBytesLeft)
    this.#dataBytesLeft -= end - offset
    if (this.#dataBytesLeft === 0) this.#enter(this.#state === 'body' ? 'done' : 'chunk-end')
    this.#listener.onData(end - offset === bytes.length ? bytes : copyOf(bytes, offset, end))
    return end
  }

  #readLine(bytes: Buffer, offset: number): number {
    const lineFeed = bytes.indexOf(LF, offset)
    const end = lineFeed === -1 ? bytes.length : lineFeed + 1
    this.#lineBytesLeft -= end - offset
    if (this.#lineBytesLeft < 0) throw this.#tooLong()
    const isStart = this.#state === 'head' && !this.#statusLine && this.#partialLine.length < 'HTTP/'.length
    const text = this.#partialLine + bytes.toString('latin1', offset, end)
    this.#partialLine = lineFeed === -1 ? text : ''
    if (lineFeed !== -1) this.#takeLine(this.#withoutLineEnd(text))
    else if (isStart) checkStatusLineStart(text)
    return end
  }

  #withoutLineEnd(text: string): string {
    let end = text.length - 1
    while (text[end - 1] === '\r') end--
    this.#expect(end === text.length - 2)
    return text.slice(0, end)
  }

  #takeLine(line: string): void {
    if (this.#state === 'head') this.#takeHeadLine(line)
    else if (this.#state === 'chunk-size') this.#takeChunkSize(line)
    else if (line === '') this.#enter(this.#state === 'trailers' ? 'done' : 'chunk-size')
    else if (this.#state === 'trailers') this.#expect(addField(this.trailers, line))
    else throw new InvalidAnswer('a chunk is longer than its size says')
  }

  #takeHeadLine(line: string): void {
    if (!this.#statusLine) {
      if (line !== '') this.#statusLine = parseStatusLine(line)
      this.#expect(this.#statusLine?.isStrict ?? false)
    }
    else if (line === '') this.#endHead(this.#statusLine)
    else this.#expect(addField(this.#fields, line))
  }

  #endHead(statusLine: StatusLine): void {
    const { status } = statusLine
    const fields = this.#fields
    this.#statusLine = undefined
    this.#fields = []
    if (status === 101) {
      this.#isReusable = false
      this.#enter('done')
      return this.#listener.onHead({ ...statusLine, rawHeaders: fields, headersAsSent: fields })
    }
    if (status >= 100 && status < 200) return this.#enter('head')

    const { body, rawHeaders, isStrict } = framingOf(this.#method, statusLine, fields)
    this.#expect(isStrict && isPersistent(statusLine, fields))
    this.#dataBytesLeft = typeof body === 'number' ? body : Infinity
    if (body === 'chunked') this.#enter('chunk-size')
    else this.#enter(body === 0 ? 'done' : 'body')
    this.#listener.onHead({ ...statusLine, rawHeaders, headersAsSent: fields })
  }

  #takeChunkSize(line: string): void {
    const size = Number.parseInt(CHUNK_SIZE.exec(line)?.[1] ?? '', 16)
    if (!Number.isSafeInteger(size)) throw new InvalidAnswer('a chunk does not begin with its size')
    this.#expect(STRICT_CHUNK_LINE.test(line))
    this.#dataBytesLeft = size
    this.#enter(size === 0 ? 'trailers' : 'chunk-data')
  }

  #enter(state: State): void {
    this.#state = state
    this.#lineBytesLeft = MAX_ANSWER_HEAD_BYTES
  }

  #expect(isUsual: boolean): void {
    this.#isReusable &&= isUsual
  }

  #tooLong(): InvalidAnswer {
    const part = this.#state === 'head' ? 'its head' : 'a chunk\'s size line, or the trailer section,'
    return new InvalidAnswer(`${part} is longer than ${MAX_ANSWER_HEAD_BYTES / 1024} KiB`)
  }
}

/** A view of a few bytes would keep the whole read in memory, unseen by whatever limits the body. */
function copyOf(bytes: Buffer, start: number, end: number): Buffer {
  const copy = Buffer.allocUnsafeSlow(end - start)
  bytes.copy(copy, 0, start, end)
  return copy
}
