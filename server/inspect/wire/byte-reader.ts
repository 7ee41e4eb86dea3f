const LF = 0x0A
const CR = 0x0D
const NOTHING: Buffer = Buffer.alloc(0)

export interface Line {
  /** Without its line end; one character for each byte. */
  text: string
  endsWithCrlf: boolean
}

/** Reads a stream of bytes by line or by count, and keeps track of the line that it is on. */
export class ByteReader {
  readonly #chunks: AsyncIterator<Buffer>
  #buffered = NOTHING
  #lineNumber: number

  constructor(source: AsyncIterable<Buffer>, firstLine = 1) {
    this.#lineNumber = firstLine
    this.#chunks = source[Symbol.asyncIterator]()
  }

  /** The number of the line that the next byte belongs to. */
  get lineNumber(): number {
    return this.#lineNumber
  }

  /** The next bytes, left unread: at least `length` of them, unless the stream ends first. */
  async peek(length: number): Promise<Buffer> {
    const chunks = [this.#buffered]
    for (let total = this.#buffered.length; total < length;) {
      const next = await this.#chunks.next()
      if (next.done) break
      chunks.push(next.value)
      total += next.value.length
    }
    if (chunks.length > 1) this.#buffered = Buffer.concat(chunks)
    return this.#buffered
  }

  /** Undefined at the end. A line longer than `limit` comes back cut, yet longer than `limit`. */
  async readLine(limit: number): Promise<Line | undefined> {
    let end = this.#buffered.indexOf(LF)
    if (end === -1) end = (await this.peek(limit + 2)).indexOf(LF)
    if (this.#buffered.length === 0) return undefined

    const bytes = this.#take(Math.min(end === -1 ? Infinity : end + 1, limit + 3))
    const hasLf = bytes.at(-1) === LF
    const hasCr = bytes.at(hasLf ? -2 : -1) === CR
    return { text: bytes.toString('latin1', 0, bytes.length - Number(hasLf) - Number(hasCr)), endsWithCrlf: hasLf && hasCr }
  }

  /** Up to `length` bytes, in pieces. */
  async* read(length = Infinity): AsyncGenerator<Buffer> {
    for (let left = length; left > 0 && (await this.peek(1)).length > 0;) {
      const bytes = this.#take(left)
      left -= bytes.length
      yield bytes
    }
  }

  /** The bytes before the next `delimiter`, or all that are left, in pieces. The delimiter stays unread. */
  async* readUntil(delimiter: Buffer): AsyncGenerator<Buffer> {
    while (true) {
      const ahead = await this.peek(2 * delimiter.length)
      const found = ahead.indexOf(delimiter)
      if (found === 0 || ahead.length === 0) return
      // The last bytes might be the start of a delimiter, unless the stream ends with them.
      const safe = ahead.length < 2 * delimiter.length ? ahead.length : ahead.length - delimiter.length + 1
      yield this.#take(found === -1 ? safe : found)
    }
  }

  skip(length: number): void {
    this.#take(length)
  }

  #take(length: number): Buffer {
    const bytes = this.#buffered.subarray(0, length)
    this.#buffered = this.#buffered.subarray(bytes.length)
    for (let at = bytes.indexOf(LF); at !== -1; at = bytes.indexOf(LF, at + 1)) this.#lineNumber++
    return bytes
  }
}
