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

  constructor(bodies: BodyStore, write: Writer) {
    this.#bodies = bodies
    this.#write = write
  }

  async create(kind: FileKind): Promise<NewFile> {
    const name = await this.#write.claimFile(kind)
    const sink = await this.#bodies.create(name).catch((error: unknown) => {
      this.release(name)
      throw error
    })
    return { name, write: bytes => sink.write(bytes), finish: () => sink.finish(), discard: () => sink.discard().finally(() => this.release(name)) }
  }

  release(name: string): void {
    // It fails only once the store has closed, when no claim matters.
    this.#write.releaseFile(name).catch(() => undefined)
  }
}
