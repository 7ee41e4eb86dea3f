/** With no length to go by, a sender counts as done when it has been silent for this long. */
const SILENCE_MS = 500
const LONGEST_MS = 5000

const MAX_LEFTOVER_BYTES = 256 * 1024

/** Gathers what a sender still sends after a fault, so that it can be listed. It is never read as HTTP. */
export class Leftover {
  readonly bytes: Promise<Buffer>
  readonly #resolve: (bytes: Buffer) => void
  readonly #silence = setTimeout(() => this.end(), SILENCE_MS)
  readonly #overdue = setTimeout(() => this.end(), LONGEST_MS)
  #chunks: Buffer[] | undefined = []
  #length = 0

  constructor(first: Buffer) {
    const { promise, resolve } = Promise.withResolvers<Buffer>()
    this.bytes = promise
    this.#resolve = resolve
    this.add(first)
  }

  add(chunk: Buffer): void {
    if (!this.#chunks) return
    // Past the limit it still waits for silence, because closing on a sender in full flow would lose it the answer.
    this.#silence.refresh()
    const kept = chunk.subarray(0, MAX_LEFTOVER_BYTES - this.#length)
    if (kept.length > 0) this.#chunks.push(kept)
    this.#length += kept.length
  }

  end(): void {
    clearTimeout(this.#silence)
    clearTimeout(this.#overdue)
    if (this.#chunks) this.#resolve(Buffer.concat(this.#chunks))
    this.#chunks = undefined
  }
}
