// Cuts JSON of any size into its requests as it arrives. It follows only strings and brackets, which is cheap enough for the
// main thread, and leaves the syntax to whoever parses each request. A streaming parser from npm would tokenise all of it here.
import { badJson, type Position } from '../../inspect/wire/saved-file.ts'
import { setAsideMark } from './set-aside.ts'

/** A longer body is set aside, and a request that is longer loses the content of its WebSocket messages, which are not imported. */
const LARGE_BYTES = 256 * 1024
const MAX_SET_ASIDE = 4

const BODY_KEYS = ['body', 'text']
const MESSAGE_KEYS = ['messages', '_webSocketMessages']
/** A Postman collection is held whole, because its variables come after its requests. */
const COLLECTION_KEYS = ['item', 'collection']
const MAX_KEY_BYTES = 20

const [TAB, LF, CR, SPACE, QUOTE, COMMA, COLON, BACKSLASH] = Buffer.from('\t\n\r ",:\\')
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('[]{}')

/** Files that were joined end to end have a byte-order mark at each seam. */
const MARK_BYTES = [...Buffer.from('\uFEFF')]

/** One request's JSON: a line of JSONL, an element of an array, or an entry of a HAR file. */
export interface JsonRecord extends Position {
  kind: 'line' | 'element' | 'entry'
  /** From 1. */
  number: number
  bytes: Uint8Array
}

/** What surrounds the list of requests. `head` ends with its opening bracket, and `tail` begins with the closing one. */
export interface JsonFrame {
  head: Position & { bytes: Uint8Array }
  tail: Position & { bytes: Uint8Array }
}

/** The next stretch of a long string of the record that follows, with its escapes still in it. */
export interface LongText {
  index: number
  line: number
  bytes: Buffer
  isLast: boolean
}

export type Split = { record: JsonRecord } | { text: LongText } | { frame: JsonFrame } | { failure: Error }

export class JsonSplitter {
  readonly #found: Split[] = []
  #place: 'between' | 'record' | 'before element' | 'after element' | 'tail' | 'failed' = 'between'
  #kind: JsonRecord['kind'] = 'line'
  #count = 0
  #head: JsonFrame['head'] | undefined

  #kept = Buffer.allocUnsafe(LARGE_BYTES)
  #keptLength = 0
  #start: Position
  #line: number
  #column = 1
  #previous = 0

  #depth = 0
  /** The last byte outside a string that was not white space. */
  #lastToken = 0
  /** The last key, and the last one of the record's own. */
  #key = ''
  #outerKey = ''
  /** While the content of a message is being left out, its depth. */
  #skippedDepth = 0

  #isInString = false
  #isEscaped = false
  #stringStart = 0
  #isBody = false
  #setAside: { index: number, length: number } | undefined
  #setAsideCount = 0

  constructor(firstLine: number) {
    this.#line = firstLine
    this.#start = { line: firstLine, column: 1 }
  }

  /** What it holds of a record that has not ended. */
  get heldBytes(): number {
    return this.#keptLength
  }

  get heldSince(): number {
    return this.#start.line
  }

  get holdsCollection(): boolean {
    return COLLECTION_KEYS.includes(this.#outerKey)
  }

  write(chunk: Buffer): Split[] {
    for (let at = 0; at < chunk.length && this.#place !== 'failed';) {
      if (this.#isInString) at = this.#readString(chunk, at)
      else this.#readByte(chunk[at++] as number)
    }
    if (this.#isInString && this.#isBody) this.#setAsideIfLong(false)
    return this.#found.splice(0)
  }

  end(): Split[] {
    if (this.#place === 'record') this.#endRecord()
    else if (this.#place === 'tail' && this.#head) this.#found.push({ frame: { head: this.#head, tail: this.#take() } })
    else if (this.#place === 'before element') this.#fail('expected a value, but the text ends')
    else if (this.#place === 'after element') this.#fail('expected a comma or ], but the text ends')
    return this.#found.splice(0)
  }

  #readByte(byte: number): void {
    const isSpace = byte === SPACE || byte === LF || byte === CR || byte === TAB
    if (this.#place === 'record' && this.#isNextLine(byte)) this.#endRecord()
    if (this.#place === 'record') this.#readInRecord(byte)
    else if (this.#place === 'tail') this.#keep(byte)
    else if (!isSpace) this.#readOutside(byte)

    if (!isSpace) this.#lastToken = byte
    const isLineEnd = byte === CR || (byte === LF && this.#previous !== CR)
    if (isLineEnd) this.#line++
    this.#column = byte === CR || byte === LF ? 1 : this.#column + 1
    this.#previous = byte
  }

  /** A line of JSONL that lacks its end must not swallow the lines after it. */
  #isNextLine(byte: number): boolean {
    const mayFollow = this.#lastToken === COLON || this.#lastToken === COMMA || this.#lastToken === OPEN_ARRAY
    return this.#kind === 'line' && byte === OPEN_OBJECT && this.#column === 1 && !mayFollow
  }

  #readOutside(byte: number): void {
    const isInList = this.#place !== 'between'
    if (!isInList && MARK_BYTES.includes(byte)) return void this.#column--
    const isFirst = this.#count === 0
    this.#start = { line: this.#line, column: this.#column }
    if (byte === OPEN_OBJECT && this.#place !== 'after element') {
      this.#place = 'record'
      this.#readInRecord(byte)
    }
    else if (byte === OPEN_ARRAY && !isInList && isFirst) {
      this.#keep(byte)
      this.#beginList('element')
    }
    else if (byte === COMMA && this.#place === 'after element') {
      this.#place = 'before element'
    }
    else if (byte === CLOSE_ARRAY && isInList && this.#lastToken !== COMMA) {
      this.#place = 'tail'
      this.#keep(byte)
    }
    else {
      const found = byte < 0x80 ? JSON.stringify(String.fromCharCode(byte)) : 'something else'
      this.#fail(`expected ${this.#place === 'after element' ? 'a comma or ]' : 'a request, which is a JSON object'}, but found ${found}`)
    }
  }

  #readInRecord(byte: number): void {
    if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) {
      if (this.#depth-- === this.#skippedDepth) this.#skippedDepth = 0
    }
    // Line ends stay, so that an error further on still names its line.
    if (this.#skippedDepth === 0 || byte === LF) this.#keep(byte)

    if (byte === QUOTE) this.#beginString()
    else if (byte === COLON) this.#outerKey = this.#depth === 1 ? this.#key : this.#outerKey
    else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) this.#open(byte)
    else if (this.#depth === 0) this.#endRecord()
  }

  #open(byte: number): void {
    this.#depth++
    if (this.#depth !== 3) return
    const isFirstValue = this.#kind === 'line' && this.#count === 0
    if (byte === OPEN_ARRAY && isFirstValue && this.#outerKey === 'log' && this.#key === 'entries') this.#beginList('entry')
    else if (this.#keptLength > LARGE_BYTES && MESSAGE_KEYS.includes(this.#outerKey)) this.#skippedDepth = this.#depth
  }

  #beginList(kind: JsonRecord['kind']): void {
    this.#head = this.#take()
    this.#kind = kind
    this.#place = 'before element'
    this.#depth = 0
  }

  #beginString(): void {
    this.#isInString = true
    this.#stringStart = this.#keptLength
    const isBody = this.#lastToken === COLON && BODY_KEYS.includes(this.#key)
    this.#isBody = isBody && this.#skippedDepth === 0 && !this.holdsCollection
  }

  /** Returns how far it got. */
  #readString(chunk: Buffer, from: number): number {
    let [at, isEscaped, characters] = [from, this.#isEscaped, 0]
    for (; at < chunk.length; at++) {
      const byte = chunk[at] as number
      if (byte === LF || byte === CR || (byte === QUOTE && !isEscaped)) break
      isEscaped = byte === BACKSLASH && !isEscaped
      if ((byte & 0xC0) !== 0x80) characters++
    }
    this.#isEscaped = isEscaped
    this.#column += characters
    if (this.#skippedDepth === 0) this.#keepAll(chunk.subarray(from, at))
    if (at === chunk.length) return at

    this.#endString(chunk[at] as number)
    return at + 1
  }

  #endString(byte: number): void {
    if (this.#setAside) this.#setAsideIfLong(true)
    const isKey = this.#lastToken !== COLON && this.#keptLength - this.#stringStart <= MAX_KEY_BYTES
    this.#key = isKey ? this.#kept.toString('latin1', this.#stringStart, this.#keptLength) : ''
    this.#isInString = this.#isEscaped = false
    this.#lastToken = this.#previous = byte
    this.#column++
    if (this.#skippedDepth === 0) this.#keep(byte)
    // No string can hold a line end, so the record is broken, and its parser will say where.
    if (byte !== QUOTE) this.#endRecord()
  }

  #setAsideIfLong(isLast: boolean): void {
    const length = this.#keptLength - this.#stringStart
    if (!this.#setAside && (length <= LARGE_BYTES || this.#setAsideCount === MAX_SET_ASIDE)) return
    const setAside = this.#setAside ??= { index: this.#setAsideCount++, length: 0 }
    const bytes = Buffer.from(this.#kept.subarray(this.#stringStart, this.#keptLength))
    this.#found.push({ text: { index: setAside.index, line: this.#line, bytes, isLast } })
    setAside.length += length
    this.#keptLength = this.#stringStart
    if (!isLast) return
    this.#keepAll(Buffer.from(setAsideMark(setAside.index, setAside.length)))
    this.#setAside = undefined
  }

  #endRecord(): void {
    const { bytes, ...start } = this.#take()
    this.#found.push({ record: { ...start, kind: this.#kind, number: ++this.#count, bytes } })
    this.#place = this.#kind === 'line' ? 'between' : 'after element'
    this.#depth = this.#skippedDepth = this.#setAsideCount = 0
    this.#outerKey = ''
  }

  #take(): JsonFrame['head'] {
    let end = this.#keptLength
    // A line that lacks its end is reported on that line, and not on the next.
    while (end > 0 && this.#depth > 0 && this.#lastToken !== this.#previous && (this.#kept[end - 1] as number) <= (SPACE as number)) end--
    const bytes = new Uint8Array(this.#kept.subarray(0, end))
    if (this.#kept.length > 4 * LARGE_BYTES) this.#kept = Buffer.allocUnsafe(LARGE_BYTES)
    this.#keptLength = 0
    return { ...this.#start, bytes }
  }

  #fail(problem: string): void {
    this.#found.push({ failure: badJson({ line: this.#line, column: this.#column }, problem) })
    this.#place = 'failed'
  }

  #keep(byte: number): void {
    if (this.#keptLength === this.#kept.length) this.#makeRoom(1)
    this.#kept[this.#keptLength++] = byte
  }

  #keepAll(bytes: Buffer): void {
    if (this.#keptLength + bytes.length > this.#kept.length) this.#makeRoom(bytes.length)
    this.#keptLength += bytes.copy(this.#kept, this.#keptLength)
  }

  #makeRoom(more: number): void {
    const larger = Buffer.allocUnsafe(2 * (this.#keptLength + more))
    this.#kept.copy(larger, 0, 0, this.#keptLength)
    this.#kept = larger
  }
}
