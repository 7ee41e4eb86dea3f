export const MIB = 1024 * 1024

/** In bytes. */
export interface Shares {
  /** What one session may have. */
  session: number
  /** Past this, several sessions are heavy, and there is room only for those that have nothing. */
  crowded: number
  total: number
}

/** Counts the bytes that each session has of something shared, so that the one with the most runs out of room first. */
export class Usage {
  readonly #shares: Shares
  readonly #bySession = new Map<string, number>()
  #total = 0

  constructor(shares: Shares) {
    this.#shares = shares
  }

  get total(): number {
    return this.#total
  }

  of(sessionId: string): number {
    return this.#bySession.get(sessionId) ?? 0
  }

  hasRoomFor(sessionId: string): boolean {
    const { session, crowded, total } = this.#shares
    const own = this.of(sessionId)
    return own < session && this.#total < (own > 0 ? crowded : total)
  }

  /** A negative number gives bytes back. */
  add(sessionId: string, bytes: number): void {
    const own = this.of(sessionId) + bytes
    if (own > 0) this.#bySession.set(sessionId, own)
    else this.#bySession.delete(sessionId)
    this.#total += bytes
  }
}
