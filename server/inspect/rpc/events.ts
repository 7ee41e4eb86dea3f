// Server-sent events (HTML, section 9.2.6), read as bytes, so that an event of any size can pass through a skimmer.

const [LF, CR, SPACE, COLON] = Buffer.from('\n\r :')
const NEWLINE = Buffer.from('\n')

/** Longer than any field that is read, with its value. */
const MAX_FIELD_LENGTH = 64

export interface EventListener {
  /** A piece of the event's data, which is gone after the call. */
  data: (piece: Buffer) => void
  end: (type: string) => void
}

export class EventSplitter {
  /** The stream has given an event id, so the client may come back for the rest of the stream. */
  isResumable = false
  readonly #listener: EventListener
  /** The line so far, unless it is data. */
  #line = ''
  #state: 'field' | 'before data' | 'data' = 'field'
  #type = ''
  #hasData = false
  #followsCr = false

  constructor(listener: EventListener) {
    this.#listener = listener
  }

  /** Another event could be put in at this point, and would not mix with one of the stream's own. */
  get isBetweenEvents(): boolean {
    return this.#line === '' && this.#type === '' && !this.#hasData
  }

  write(chunk: Buffer): void {
    for (let at = 0; at < chunk.length;) {
      const byte = chunk[at] as number
      const isSecondHalf = byte === LF && this.#followsCr
      this.#followsCr = byte === CR
      if (byte === LF || byte === CR) {
        if (!isSecondHalf) this.#endLine()
        at++
      }
      else {
        at = this.#state === 'field' ? this.#readField(byte, at) : this.#readData(chunk, at)
      }
    }
  }

  #readField(byte: number, at: number): number {
    if (byte === COLON && this.#line.replace(/^\xEF\xBB\xBF/, '') === 'data') {
      if (this.#hasData) this.#listener.data(NEWLINE)
      this.#hasData = true
      this.#state = 'before data'
    }
    else if (this.#line.length < MAX_FIELD_LENGTH) {
      this.#line += String.fromCharCode(byte)
    }
    return at + 1
  }

  #readData(chunk: Buffer, at: number): number {
    const start = this.#state === 'before data' && chunk[at] === SPACE ? at + 1 : at
    let end = start
    while (end < chunk.length && chunk[end] !== LF && chunk[end] !== CR) end++
    this.#state = 'data'
    this.#listener.data(chunk.subarray(start, end))
    return end
  }

  #endLine(): void {
    const line = this.#line
    this.#line = ''
    this.#state = 'field'
    if (line.startsWith('event:')) this.#type = line.replace(/^event: ?/, '')
    // An empty id takes the earlier one back.
    if (/^id(?::|$)/.test(line)) this.isResumable = !/^id(?:: ?)?$/.test(line)
    if (line !== '') return
    if (this.#hasData) this.#listener.end(this.#type || 'message')
    this.#type = ''
    this.#hasData = false
  }
}
