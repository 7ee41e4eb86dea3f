type Extent = [start: number, end: number]

/** The parts of one body file that rows name. Neighbours are joined, so a pack with no deletions is one. */
export class Extents {
  readonly #extents: Extent[] = []

  get end(): number {
    return this.#extents.at(-1)?.[1] ?? 0
  }

  /** Bodies never overlap, and come nearly in order. */
  add(offset: number, length: number): void {
    const index = this.#extents.findLastIndex(([start]) => start < offset) + 1
    const [before, after] = [this.#extents[index - 1], this.#extents[index]]
    const joinsBefore = Number(before?.[1] === offset)
    const joinsAfter = Number(after?.[0] === offset + length)
    this.#extents.splice(index - joinsBefore, joinsBefore + joinsAfter, [before && joinsBefore ? before[0] : offset, after && joinsAfter ? after[1] : offset + length])
  }

  /** The file with zeros for every other byte, because a backup must not keep what has been deleted. */
  async* keepIn(file: Iterable<Buffer> | AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let [position, next] = [0, 0]
    for await (const chunk of file) {
      const kept = Buffer.alloc(chunk.length)
      for (let extent = this.#extents[next]; extent && extent[0] < position + chunk.length; extent = this.#extents[++next]) {
        const from = Math.max(extent[0] - position, 0)
        chunk.copy(kept, from, from, Math.min(extent[1] - position, chunk.length))
        if (extent[1] > position + chunk.length) break
      }
      position += chunk.length
      yield kept
    }
  }
}
