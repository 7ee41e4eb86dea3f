import { isUtf8 } from 'node:buffer'
import type { Writable } from 'node:stream'
import type { Party } from '#shared/rpc.ts'
import { MAX_LINE_BYTES, type Line } from '#shared/schemas/calls.ts'
import { Skimmer } from '#server/inspect/rpc/skim.ts'

const LF = 0x0A

export interface SeenLine {
  from: Party
  at: number
  /** With its line end. Of a very long line only the start, unless it was to be kept whole. */
  bytes: Buffer
  /** Set for a very long line. */
  skimmer?: Skimmer | undefined
}

export function now(): number {
  return performance.timeOrigin + performance.now()
}

/** Cuts one direction of a stdio transport into its messages. */
export class LineSplitter {
  readonly #from: Party
  #pieces: Buffer[] = []
  #length = 0
  #skimmer: Skimmer | undefined

  constructor(from: Party) {
    this.#from = from
  }

  get isInLine(): boolean {
    return this.#length > 0
  }

  /** Gives the lines that end in this chunk. */
  write(chunk: Buffer, keepsWhole = false): SeenLine[] {
    const lines: SeenLine[] = []
    for (let start = 0; start < chunk.length;) {
      const end = chunk.indexOf(LF, start) + 1 || chunk.length
      this.#add(chunk.subarray(start, end), keepsWhole)
      if (chunk[end - 1] === LF) lines.push(...this.end())
      start = end
    }
    return lines
  }

  /** Gives what is left, if the stream ends without a line end. */
  end(): SeenLine[] {
    const [first, ...rest] = this.#pieces.splice(0)
    const skimmer = this.#skimmer
    this.#length = 0
    this.#skimmer = undefined
    return first ? [{ from: this.#from, at: now(), bytes: rest.length > 0 ? Buffer.concat([first, ...rest]) : first, skimmer }] : []
  }

  #add(piece: Buffer, keepsWhole: boolean): void {
    this.#skimmer?.write(piece)
    if (!this.#skimmer || keepsWhole) this.#pieces.push(piece)
    if ((this.#length += piece.length) <= MAX_LINE_BYTES || this.#skimmer) return
    this.#skimmer = new Skimmer()
    for (const kept of this.#pieces) this.#skimmer.write(kept)
  }
}

/** Passes a stream on, and lets whole lines be put into it between its own. */
export class LineSink {
  readonly #stream: Writable
  readonly #waiting: Buffer[] = []
  #isInLine = false

  constructor(stream: Writable) {
    this.#stream = stream
  }

  /** False if the stream wants a pause. */
  pass(chunk: Buffer): boolean {
    const end = this.#waiting.length > 0 ? chunk.lastIndexOf(LF) + 1 : 0
    if (chunk.length > 0) this.#isInLine = chunk.at(-1) !== LF
    return this.#stream.write(end > 0 ? Buffer.concat([chunk.subarray(0, end), ...this.#waiting.splice(0), chunk.subarray(end)]) : chunk)
  }

  insert(line: Buffer): void {
    if (this.#isInLine) this.#waiting.push(line)
    else this.#stream.write(line)
  }
}

/** A message must be on one line, and JSON has no line break that it needs. */
export function asLine(json: string): Buffer {
  return Buffer.from(`${json.trim().replace(/[\r\n]+/g, ' ')}\n`)
}

/** Undefined for a blank line, which is no message. */
export function toReported({ from, at, bytes, skimmer }: SeenLine): Line | undefined {
  const message = bytes.subarray(0, Math.min(bytes.length - Number(bytes.at(-1) === LF), MAX_LINE_BYTES))
  const text = message.toString()
  if (text.trim() === '') return undefined
  // As JSON, a control character takes six bytes.
  // eslint-disable-next-line no-control-regex
  const encoding = isUtf8(message) && !/[\0-\x08\x0B\x0C\x0E-\x1F]/.test(text) ? undefined : 'base64'
  return { from, at, text: encoding ? message.toString(encoding) : text, encoding, length: skimmer?.length, outline: skimmer && (skimmer.text() ?? '') }
}
