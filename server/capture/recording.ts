import { formatBytes } from '#shared/format.ts'
import { errorMessage } from '../errors.ts'
import type { PendingBody } from '../model.ts'
import type { Core } from '../services.ts'
import type { Spool } from '../store/bodies/spool.ts'

/** Keeps an answer as it goes by. What cannot be kept does not stop it. */
export class Recording {
  seen = 0
  problem: string | undefined
  readonly #limit: number
  #spool: Spool | undefined

  constructor({ store, config }: Core) {
    this.#limit = config.maxBodyBytes
    this.#spool = store.newSpool()
  }

  async add(chunk: Buffer): Promise<void> {
    const room = this.#limit - this.seen
    this.seen += chunk.length
    if (room < chunk.length) this.problem ??= `The sender got the whole answer, but only its first ${formatBytes(this.#limit)} are stored (MAX_BODY_BYTES).`
    if (room > 0) await this.#spool?.write(chunk.subarray(0, room))?.catch((error: unknown) => this.#giveUp(error))
  }

  async finish(): Promise<PendingBody | null> {
    try {
      return (await this.#spool?.finish())?.body ?? null
    }
    catch (error) {
      return this.#giveUp(error)
    }
  }

  #giveUp(error: unknown): null {
    this.#spool = undefined
    this.problem = `The answer's body is not stored. ${errorMessage(error)}`
    return null
  }
}
