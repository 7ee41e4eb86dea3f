import type { Writer } from '../threads.ts'
import type { BodyStore, FileSink } from './body-store.ts'
import type { FileKind } from './names.ts'

export interface NewFile extends FileSink {
  name: string
}

/** Makes body files outside the writer's thread. Cleanup leaves one alone until `release`, which follows the commit of its rows. */
export class NewFiles {
  readonly #bodies: BodyStore
  readonly #write: Writer
  readonly #claimed = new Set<string>()

  constructor(bodies: BodyStore, write: Writer) {
    this.#bodies = bodies
    this.#write = write
  }

  async create(kind: FileKind): Promise<NewFile> {
    const name = await this.#write.claimFile(kind)
    this.#claimed.add(name)
    const sink = await this.#bodies.create(name).catch((error: unknown) => {
      this.release(name)
      throw error
    })
    return { name, write: bytes => sink.write(bytes), finish: () => sink.finish(), discard: () => sink.discard().finally(() => this.release(name)) }
  }

  isClaimed(name: string): boolean {
    return this.#claimed.has(name)
  }

  /** For a finished file that no row will name. Whatever cannot be removed now, cleanup will. */
  async remove(name: string): Promise<void> {
    await this.#bodies.remove(name).catch(() => undefined)
    this.release(name)
  }

  release(name: string): void {
    this.#claimed.delete(name)
    // It fails only once the store has closed, when no claim matters.
    this.#write.releaseFile(name).catch(() => undefined)
  }
}
