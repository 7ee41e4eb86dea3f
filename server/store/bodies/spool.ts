import { cannotStore } from '../../errors.ts'
import type { PendingBody } from '../../model.ts'
import type { BodyFiles, NewFile } from './files.ts'

/** A body up to this size goes into a pack. A larger one streams into a file of its own. */
const MAX_PACKED_BYTES = 256 * 1024

export interface SpooledBody {
  body: PendingBody | null
  /** The body's first bytes, all of them if it is small. */
  start: Buffer
}

export const NO_BODY: SpooledBody = { body: null, start: Buffer.alloc(0) }

/** Gathers one incoming body, and never holds a large one whole. */
export class Spool {
  readonly #files: BodyFiles
  #chunks: Buffer[] = []
  #length = 0
  #large: { start: Buffer, file: Promise<NewFile> } | undefined

  constructor(files: BodyFiles) {
    this.#files = files
  }

  get length(): number {
    return this.#length
  }

  /** Where this returns a promise, wait for it before the next call. */
  write(chunk: Buffer): Promise<void> | undefined {
    this.#length += chunk.length
    if (this.#large) return writeTo(this.#large.file, chunk)
    this.#chunks.push(chunk)
    if (this.#length <= MAX_PACKED_BYTES) return undefined

    this.#large = { start: Buffer.concat(this.#chunks), file: this.#files.create('body') }
    this.#chunks = []
    return writeTo(this.#large.file, this.#large.start)
  }

  async finish(): Promise<SpooledBody> {
    if (!this.#large) {
      const [first] = this.#chunks
      const whole = first && this.#chunks.length === 1 ? first : Buffer.concat(this.#chunks)
      return whole.length > 0 ? { body: whole, start: whole } : NO_BODY
    }
    try {
      const file = await this.#large.file
      await file.sync()
      return { body: { file: file.name, offset: 0, length: this.#length }, start: this.#large.start }
    }
    catch (error) {
      await this.discard()
      throw cannotStore(error)
    }
  }

  async discard(): Promise<void> {
    const file = await this.#large?.file.catch(() => undefined)
    await file?.discard()
  }
}

async function writeTo(file: Promise<NewFile>, bytes: Buffer): Promise<void> {
  try {
    await (await file).write(bytes)
  }
  catch (error) {
    throw cannotStore(error)
  }
}
