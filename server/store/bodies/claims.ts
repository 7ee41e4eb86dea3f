import type { Db } from '../db.ts'
import { addClaim, addSuspects, dropClaims, listClaims, renewClaims } from '../queries/claims.ts'
import { newFileName, type FileKind } from './names.ts'

type Write = <Result>(query: (db: Db) => Promise<Result>) => Promise<Result>

/**
 * A body file is written before the rows that name it, so until those are committed it looks like rubbish.
 * It is claimed for that time, and cleanup passes it by. Claims go into the database only if other nodes share that.
 */
export class Claims {
  readonly #write: Write
  readonly #isShared: boolean
  readonly #held = new Set<string>()
  /** Not yet handed over to cleanup. That waits for another write, so as to cost no sync of its own. */
  readonly #released = new Set<string>()

  constructor(write: Write, isShared: boolean) {
    this.#write = write
    this.#isShared = isShared
  }

  /** Gives the name for a new file. */
  async claimNew(kind: FileKind): Promise<string> {
    const file = newFileName(kind)
    if (this.#isShared) await this.#handOverWith(db => addClaim(db, file))
    this.#held.add(file)
    return file
  }

  release(file: string): void {
    if (this.#held.delete(file)) this.#released.add(file)
  }

  /** Renews the claims that are held, and hands over the rest. */
  async renew(): Promise<void> {
    const held = this.#isShared ? [...this.#held] : []
    if (held.length > 0 || this.#released.size > 0) await this.#handOverWith(db => renewClaims(db, held))
  }

  /** Those of every node. */
  async all(): Promise<string[]> {
    return this.#isShared ? this.#write(listClaims) : [...this.#held]
  }

  async #handOverWith(query: (db: Db) => Promise<unknown>): Promise<void> {
    const released = [...this.#released]
    await this.#write(async (db) => {
      await dropClaims(db, released)
      await addSuspects(db, released)
      await query(db)
    })
    for (const file of released) this.#released.delete(file)
  }
}
