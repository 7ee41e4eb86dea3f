// Writes the requests of an export in the analysis thread, which reads their bodies a pack at a time.
import type { ExportFormat } from '#shared/api.ts'
import { bodyOf, type Side, type StoredRequest } from '../base/model.ts'
import { encodeBytes } from '../formats/export/body.ts'
import type { Exporter } from '../formats/export/exporter.ts'
import { EXPORTERS } from '../formats/export/index.ts'
import { MAX_PACKED_BYTES } from '../store/bodies/spool.ts'
import type { ScanningReader } from '../store/scanning/reader.ts'

const SLICE_BYTES = 1024 * 1024
const PIECE_BYTES = 256 * 1024
const NO_BYTES = Buffer.alloc(0)

export interface ExportAs {
  format: ExportFormat
  /** This server's. */
  origin: string
}

/** One or more requests as the file has them, or a request that must be streamed into it. */
export type ExportPiece = Uint8Array | StoredRequest

export class ExportWriter {
  readonly #reader: ScanningReader
  readonly #exporter: Exporter
  readonly #origin: string
  readonly #pieces: ExportPiece[] = []
  /** Each request is encoded straight into this. Joining their texts first would copy them twice more. */
  #buffer = NO_BYTES
  #filled = 0
  #bytes = 0

  constructor(reader: ScanningReader, { format, origin }: ExportAs = { format: 'jsonl', origin: '' }) {
    this.#reader = reader
    this.#exporter = EXPORTERS[format]
    this.#origin = origin
  }

  visit(request: StoredRequest): void | Promise<void> {
    const isSmall = (side: Side): boolean => (bodyOf(request, side)?.length ?? 0) <= MAX_PACKED_BYTES
    if (request.messageCount || !isSmall('request') || !isSmall('response')) return this.#leave(request)
    const [sent, answered] = [this.#peek(request, 'request'), this.#peek(request, 'response')]
    return sent && answered ? this.#write(request, sent, answered) : this.#fetchAndWrite(request)
  }

  isFull(): boolean {
    return this.#bytes >= SLICE_BYTES
  }

  items(): ExportPiece[] {
    this.#endPiece()
    return this.#pieces
  }

  #peek(request: StoredRequest, side: Side): Buffer | undefined {
    const body = bodyOf(request, side)
    return body ? this.#reader.peek(body) : NO_BYTES
  }

  async #fetchAndWrite(request: StoredRequest): Promise<void> {
    const fetch = async (side: Side): Promise<Buffer | undefined> => {
      const bytes = Buffer.concat([...await this.#reader.bodyOf(request, side)])
      return bytes.length === (bodyOf(request, side)?.length ?? 0) ? bytes : undefined
    }
    const [sent, answered] = [await fetch('request'), await fetch('response')]
    // The main thread can tell a request that was deleted meanwhile from a body that is lost.
    if (sent && answered) this.#write(request, sent, answered)
    else this.#leave(request)
  }

  #write(request: StoredRequest, sent: Buffer, answered: Buffer): void {
    const text = this.#exporter.writeSmall({ request, origin: this.#origin, body: encodeBytes(sent), responseBody: encodeBytes(answered) })
    if (text === undefined) return this.#leave(request)
    // No character of a string takes more than three bytes.
    const room = 3 * (this.#exporter.separator.length + text.length)
    if (this.#filled + room > this.#buffer.length) {
      this.#endPiece()
      this.#buffer = Buffer.allocUnsafeSlow(Math.max(room, PIECE_BYTES))
    }
    const before = this.#filled
    if (before > 0) this.#filled += this.#buffer.write(this.#exporter.separator, this.#filled)
    this.#filled += this.#buffer.write(text, this.#filled)
    this.#bytes += this.#filled - before
  }

  #leave(request: StoredRequest): void {
    this.#endPiece()
    this.#pieces.push(request)
    this.#bytes += 4 * JSON.stringify(request).length
  }

  #endPiece(): void {
    if (this.#filled === 0) return
    // A view would take all of its buffer to the main thread, with whatever the unused part holds.
    this.#pieces.push(new Uint8Array((this.#buffer.buffer as ArrayBuffer).transferToFixedLength(this.#filled)))
    this.#buffer = NO_BYTES
    this.#filled = 0
  }
}
