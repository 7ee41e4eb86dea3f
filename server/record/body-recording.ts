import { formatBytes } from '#shared/format.ts'
import { errorMessage } from '../base/errors.ts'
import type { Lease } from '../base/fairness/memory.ts'
import type { Core } from '../core.ts'
import { NO_BODY, type Spool, type SpooledBody } from '../store/bodies/spool.ts'
import { spoolFor } from './body-limits.ts'

/** Keeps a body as it goes by. What cannot be kept does not stop it. */
export class Recording {
  seen = 0
  /** Why nothing is kept. */
  fault: unknown
  readonly limit: number
  readonly #setting: string
  #spool: Spool | undefined
  #tookLastChunk = false

  constructor(core: Core, lease: Lease | undefined, declaredBytes: number | undefined) {
    const { spool, limit } = spoolFor(core, lease, declaredBytes)
    this.limit = limit
    this.#setting = limit === core.config.maxBodyBytes ? 'MAX_BODY_BYTES' : 'redact'
    this.#spool = spool
  }

  get originalLength(): number | undefined {
    return this.seen > this.limit ? this.seen : undefined
  }

  /** Whether the chunk that was added last is still needed. A small body is kept in memory until it is committed. */
  get holdsLastChunk(): boolean {
    return this.#spool?.holdsChunks === true && this.#tookLastChunk
  }

  /** What the owner should know, if this was an answer. */
  get problem(): string | undefined {
    if (this.fault) return `The answer's body is not stored. ${errorMessage(this.fault)}`
    return this.originalLength === undefined ? undefined : `The sender got the whole answer, but only its first ${formatBytes(this.limit)} are stored (${this.#setting}).`
  }

  async add(chunk: Buffer): Promise<void> {
    const room = this.limit - this.seen
    this.seen += chunk.length
    this.#tookLastChunk = room > 0
    if (room > 0) await this.#spool?.write(chunk.subarray(0, room))?.catch((error: unknown) => this.#giveUp(error))
  }

  async finish(): Promise<SpooledBody> {
    try {
      return await this.#spool?.finish() ?? NO_BODY
    }
    catch (error) {
      return this.#giveUp(error)
    }
  }

  async discard(): Promise<void> {
    const spool = this.#spool
    this.#spool = undefined
    await spool?.discard()
  }

  #giveUp(error: unknown): SpooledBody {
    this.#spool = undefined
    this.fault = error
    return NO_BODY
  }
}
