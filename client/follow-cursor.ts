/** A request that comes to match after this many later ones have is passed over. */
const MAX_REMEMBERED = 10_000

/** How far a follower has got. It keeps the requests that it has seen, because a change makes the server offer one again. */
export class FollowCursor {
  /** The newest `seq` that has been looked at. */
  after: number
  /** Unset until the server has named one. */
  changedAfter: number | undefined
  #floor: number
  readonly #seen = new Set<number>()

  constructor(after: number) {
    this.after = this.#floor = after
  }

  /** False if the request is from before the start, or has been seen already. */
  take(seq: number): boolean {
    if (seq <= this.#floor || this.#seen.has(seq)) return false
    this.after = Math.max(this.after, seq)
    this.#seen.add(seq)
    const [oldest = 0] = this.#seen
    if (this.#seen.size > MAX_REMEMBERED && this.#seen.delete(oldest)) this.#floor = Math.max(this.#floor, oldest)
    return true
  }
}
