import { buffer } from 'node:stream/consumers'
import type { Move } from '../queries/body-locations.ts'
import type { Reader, Writer } from '../threads.ts'
import { FILES_AT_ONCE, type BodyStore } from './body-store.ts'
import type { NewFiles } from './files.ts'
import { isBodyFile } from './names.ts'

const MOVES_AT_ONCE = 250

export interface ReclaimOptions {
  /**
   * A thorough pass leaves no deleted byte in the body store. A quick one takes only what is cheap:
   * it skips the open pack, and packs that are still more than half in use.
   * It leaves the rewriting of a pack to the next pass, because at a cap the rest of it has usually been evicted by then.
   */
  thorough: boolean
  signal: AbortSignal
}

interface Parts {
  bodies: BodyStore
  files: NewFiles
  read: Reader
  write: Writer
}

interface Examined {
  file: string
  size: number
  live: number
}

/**
 * Removes body files that no row names, and rewrites packs that hold bytes that no row names.
 * It looks only at files that are new or have lost a row, so its work does not grow with the store.
 * Those that it has yet to deal with are only in memory: after a crash, the first thorough pass looks at every file.
 */
export class Reclaimer {
  readonly #parts: Parts
  readonly #suspects = new Set<string>()
  /** The packs that the last pass would have rewritten, had it not been the first to find them mostly dead. */
  #spared = new Set<string>()
  #hasSeenAll = false

  constructor(parts: Parts) {
    this.#parts = parts
  }

  /** Whether another quick pass has work to do, even if nothing more is deleted. */
  get hasSparedPacks(): boolean {
    return this.#spared.size > 0
  }

  /** For a node that takes over from another. */
  suspectAll(): void {
    this.#hasSeenAll = false
  }

  /** Returns how many bytes went. */
  async run({ thorough, signal }: ReclaimOptions): Promise<number> {
    const { bodies, read } = this.#parts
    const sparedBefore = this.#spared
    this.#spared = new Set()
    const files = await this.#settledSuspects(thorough)
    let freed = 0
    const wasteful: Examined[] = []
    for (let start = 0; start < files.length && !signal.aborted; start += FILES_AT_ONCE) {
      const examined = await this.#examine(files.slice(start, start + FILES_AT_ONCE))
      // Asked after the rows, so a backup that begins later has no row that names a dead file.
      if (await read.isBackupRunning()) return freed
      await Promise.all(examined.map(async (found) => {
        const { file, size, live } = found
        if (live === 0) await bodies.remove(file).then(() => freed += size)
        if (live === 0 || live >= size) this.#suspects.delete(file)
        else if (thorough || sparedBefore.has(file)) wasteful.push(found)
        else if (live <= size / 2) this.#spared.add(file)
      }))
    }

    // Rewriting needs room, so on a full disk it must come after the removals.
    for (const { file, size, live } of wasteful) {
      if (signal.aborted || !await this.#moveLiveBodies(file, size)) continue
      if (await read.isBackupRunning()) break
      await bodies.remove(file)
      this.#suspects.delete(file)
      freed += size - live
    }
    return freed
  }

  async #settledSuspects(thorough: boolean): Promise<string[]> {
    const { bodies, write } = this.#parts
    // A full disk cannot record that they were taken, and needs cleaning most of all.
    const taken = await write.settleFiles({ seal: thorough }).then(() => write.takeSuspects()).catch(() => undefined)
    for (const file of taken ?? []) if (isBodyFile(file)) this.#suspects.add(file)
    if (!taken || (thorough && !this.#hasSeenAll)) {
      this.#hasSeenAll = false
      for await (const file of bodies.list()) this.#suspects.add(file)
      this.#hasSeenAll = true
    }
    // Asked last, so every other file is final and has all its rows. A claimed one becomes a suspect again when it is released.
    for (const file of await write.claimedFiles()) this.#suspects.delete(file)
    return [...this.#suspects]
  }

  async #examine(files: string[]): Promise<Examined[]> {
    const { bodies, read } = this.#parts
    const live = await read.liveBytesIn(files)
    return Promise.all(files.map(async file => ({ file, size: await bodies.size(file), live: live.get(file) ?? 0 })))
  }

  async #moveLiveBodies(file: string, size: number): Promise<boolean> {
    const { bodies, files, read, write } = this.#parts
    const live = await read.bodiesIn(file)
    // A damaged pack is left as it is, for whoever wants to repair it.
    if (live.some(body => body.offset + body.length > size)) return false
    const source = await bodies.read({ file, offset: 0, length: size })
    if (!source) return false

    const bytes = await buffer(source)
    const moves: Move[] = []
    let end = 0
    for (const { offset, length, sessionId } of live) {
      bytes.copyWithin(end, offset, offset + length)
      moves.push({ sessionId, from: offset, to: end })
      end += length
    }

    const copy = await files.create('pack')
    try {
      await copy.write(bytes.subarray(0, end))
      await copy.finish()
    }
    catch (error) {
      await copy.discard()
      throw error
    }
    try {
      for (let start = 0; start < moves.length; start += MOVES_AT_ONCE) await write.moveBodies(file, copy.name, moves.slice(start, start + MOVES_AT_ONCE))
    }
    finally {
      files.release(copy.name)
    }
    return true
  }
}
