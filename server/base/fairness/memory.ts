import { Overloaded } from '../errors.ts'
import { MIB, Usage, type Shares } from './usage.ts'

const SHARES: Shares = { session: 24 * MIB, crowded: 48 * MIB, total: 96 * MIB }
const WAIT_MS = 20_000

const NO_MEMORY = new Overloaded('Too many large bodies are in memory at once, so this one was not taken.')

/** The right of one request, with its answer, to hold large bodies in memory. */
export interface Lease {
  /** Gives a promise only if it must wait for room. That rejects with a 503 if none comes in time. */
  grow: (bytes: number) => Promise<void> | undefined
  /** Gives everything back, and ends the lease. */
  release: () => void
}

interface Holder {
  sessionId: string
  bytes: number
  hasEnded: boolean
}

interface Waiter {
  holder: Holder
  grant: () => void
}

/** Shares out the memory for bodies that must be whole: those that are to be masked, the API's JSON, and imports. */
export class BodyMemory {
  readonly #shares: Shares
  readonly #waitMs: number
  readonly #usage: Usage
  /** Oldest first. */
  readonly #holders = new Set<Holder>()
  readonly #waiters = new Set<Waiter>()

  constructor(shares = SHARES, waitMs = WAIT_MS) {
    this.#shares = shares
    this.#waitMs = waitMs
    this.#usage = new Usage(shares)
  }

  get bytes(): number {
    return this.#usage.total
  }

  lease(sessionId: string): Lease {
    const holder = { sessionId, bytes: 0, hasEnded: false }
    return {
      grow: bytes => this.#mayGrow(holder) ? this.#add(holder, bytes) : this.#waitForRoom(holder, bytes),
      release: () => this.#release(holder),
    }
  }

  #mayGrow(holder: Holder): boolean {
    if (holder.hasEnded || this.#usage.hasRoomFor(holder.sessionId)) return true
    // Otherwise half-read bodies could fill the room, and wait for each other for ever.
    const isFull = this.#usage.total >= this.#shares.total
    const oldest = this.#holders.values().find(({ sessionId }) => isFull || sessionId === holder.sessionId)
    return oldest === holder
  }

  #add(holder: Holder, bytes: number): undefined {
    // Its request is over, and nobody would give this back.
    if (holder.hasEnded) return
    holder.bytes += bytes
    this.#holders.add(holder)
    this.#usage.add(holder.sessionId, bytes)
  }

  #waitForRoom(holder: Holder, bytes: number): Promise<void> {
    return new Promise((resolve, reject) => {
      const overdue = setTimeout(() => {
        this.#waiters.delete(waiter)
        reject(NO_MEMORY)
      }, this.#waitMs)
      const grant = (): void => {
        clearTimeout(overdue)
        this.#waiters.delete(waiter)
        resolve(this.#add(holder, bytes))
      }
      const waiter = { holder, grant }
      this.#waiters.add(waiter)
    })
  }

  #release(holder: Holder): void {
    holder.hasEnded = true
    if (this.#holders.delete(holder)) this.#usage.add(holder.sessionId, -holder.bytes)

    const heldBy = ({ holder: { sessionId } }: Waiter): number => this.#usage.of(sessionId)
    const lightestFirst = [...this.#waiters].sort((a, b) => heldBy(a) - heldBy(b))
    for (const waiter of lightestFirst) if (this.#mayGrow(waiter.holder)) waiter.grant()
  }
}
