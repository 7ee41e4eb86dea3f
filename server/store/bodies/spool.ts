import { cannotStore } from '../../base/errors.ts'
import type { Lease } from '../../base/fairness/memory.ts'
import type { PendingBody } from '../../base/model.ts'
import type { NewFile, NewFiles } from './files.ts'

/** A body up to this size goes into a pack. A larger one streams into a file of its own. */
export const MAX_PACKED_BYTES = 256 * 1024

/** A body of unknown length leases its memory in steps of this. */
const LEASE_STEP_BYTES = 1024 * 1024

export interface SpoolOptions {
  /** With this, a large body stays in memory, and never touches the disk. */
  lease?: Lease | undefined
  /** Its declared length. Leasing all of that at once keeps half-read bodies from filling the memory. */
  expectedBytes?: number | undefined
}

export interface SpooledBody {
  body: PendingBody | null
  /** The body's first bytes, all of them if it is small. */
  start: Buffer
}

export const NO_BODY: SpooledBody = { body: null, start: Buffer.alloc(0) }

export function inMemory(whole: Buffer): SpooledBody {
  return whole.length > 0 ? { body: whole, start: whole.length > MAX_PACKED_BYTES ? whole.subarray(0, MAX_PACKED_BYTES) : whole } : NO_BODY
}

/** Gathers one incoming body, and holds a large one whole only if it is told to. */
export class Spool {
  readonly #files: NewFiles
  readonly #options: SpoolOptions
  #chunks: Buffer[] = []
  #length = 0
  #leased = 0
  #large: { start: Buffer, file: Promise<NewFile> } | undefined

  constructor(files: NewFiles, options: SpoolOptions) {
    this.#files = files
    this.#options = options
  }

  /** Whether the chunks that it has been given are still needed. */
  get holdsChunks(): boolean {
    return this.#large === undefined
  }

  get length(): number {
    return this.#length
  }

  /** Where this returns a promise, wait for it before the next call. */
  write(chunk: Buffer): Promise<void> | undefined {
    this.#length += chunk.length
    if (this.#large) return this.#append(this.#large.file, chunk)
    this.#chunks.push(chunk)
    if (this.#length <= MAX_PACKED_BYTES) return undefined
    if (this.#options.lease) return this.#growLease(this.#options.lease)

    this.#large = { start: Buffer.concat(this.#chunks), file: this.#files.create('body') }
    this.#chunks = []
    return this.#append(this.#large.file, this.#large.start)
  }

  /** Like `write`, this gives a promise only for a large body. */
  finish(): SpooledBody | Promise<SpooledBody> {
    if (this.#large) return this.#sync(this.#large.file, this.#large.start)
    if (this.#chunks.length !== 1) this.#chunks = [Buffer.concat(this.#chunks)]
    return inMemory(this.#chunks[0] as Buffer)
  }

  /** Does nothing to a body that has been handed to the store. */
  async discard(): Promise<SpooledBody> {
    const file = await this.#large?.file.catch(() => undefined)
    if (file && this.#files.isClaimed(file.name)) await file.discard()
    return NO_BODY
  }

  #growLease(lease: Lease): Promise<void> | undefined {
    if (this.#length <= this.#leased) return undefined
    const { expectedBytes = 0 } = this.#options
    const more = (this.#length <= expectedBytes ? expectedBytes : this.#length + LEASE_STEP_BYTES) - this.#leased
    this.#leased += more
    return lease.grow(more)
  }

  #append(opening: Promise<NewFile>, bytes: Buffer): Promise<void> {
    return this.#orDiscard(opening.then(file => file.write(bytes)))
  }

  async #sync(opening: Promise<NewFile>, start: Buffer): Promise<SpooledBody> {
    const file = await opening
    await this.#orDiscard(file.finish())
    return { body: { file: file.name, offset: 0, length: this.#length }, start }
  }

  async #orDiscard(work: Promise<void>): Promise<void> {
    try {
      await work
    }
    catch (error) {
      await this.discard()
      throw cannotStore(error)
    }
  }
}
