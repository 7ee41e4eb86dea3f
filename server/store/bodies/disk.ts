import { open, readdir, rm, stat, type FileHandle } from 'node:fs/promises'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { errorCode } from '../../errors.ts'
import type { StoredBody } from '../../model.ts'
import { isBodyFile, newFileName, type FileKind } from './names.ts'

const READ_AT_ONCE = 64 * 1024

/** A file being written. Cleanup leaves it alone until `release`, which follows the commit of its rows. */
export interface NewFile {
  name: string
  write: (bytes: Uint8Array) => Promise<void>
  sync: () => Promise<void>
  discard: () => Promise<void>
}

/** The folder of body files. */
export class BodyFiles {
  readonly #folder: string
  readonly #awaitingRows = new Set<string>()

  constructor(folder: string) {
    this.#folder = folder
  }

  async create(kind: FileKind): Promise<NewFile> {
    const name = newFileName(kind)
    this.#awaitingRows.add(name)
    const handle = await open(this.#path(name), 'ax', 0o600).catch((error: unknown) => {
      this.release(name)
      throw error
    })
    return {
      name,
      write: bytes => handle.appendFile(bytes),
      sync: async () => {
        await handle.datasync()
        await handle.close()
        await this.#syncFolder()
      },
      discard: async () => {
        this.release(name)
        // Whatever cannot be removed now is an orphan, which the next cleanup removes.
        await Promise.allSettled([handle.close(), this.remove(name)])
      },
    }
  }

  release(name: string): void {
    this.#awaitingRows.delete(name)
  }

  /** Undefined if the file is missing or too short. An opened file stays readable even if cleanup then removes it. */
  async read({ file, offset, length }: StoredBody): Promise<Readable | undefined> {
    const handle = await this.#openIfPresent(file)
    if (!handle) return undefined
    if (length <= READ_AT_ONCE) return readAtOnce(handle, offset, length)
    if ((await handle.stat()).size < offset + length) {
      await handle.close()
      return undefined
    }
    return handle.createReadStream({ start: offset, end: offset + length - 1 })
  }

  /** The files whose rows, if they have any, are committed. */
  async listSettled(): Promise<string[]> {
    return (await readdir(this.#folder)).filter(name => isBodyFile(name) && !this.#awaitingRows.has(name))
  }

  async size(name: string): Promise<number> {
    return (await stat(this.#path(name), { throwIfNoEntry: false }))?.size ?? 0
  }

  async remove(name: string): Promise<void> {
    await rm(this.#path(name), { force: true })
  }

  #path(name: string): string {
    return join(this.#folder, name)
  }

  async #openIfPresent(name: string): Promise<FileHandle | undefined> {
    try {
      return await open(this.#path(name))
    }
    catch (error) {
      if (errorCode(error) === 'ENOENT') return undefined
      throw error
    }
  }

  async #syncFolder(): Promise<void> {
    if (process.platform === 'win32') return
    const folder = await open(this.#folder)
    await folder.sync().finally(() => folder.close())
  }
}

async function readAtOnce(handle: FileHandle, offset: number, length: number): Promise<Readable | undefined> {
  const { bytesRead, buffer } = await handle.read(Buffer.allocUnsafe(length), 0, length, offset).finally(() => handle.close())
  return bytesRead === length ? Readable.from([buffer], { objectMode: false }) : undefined
}

export function emptyStream(): Readable {
  return Readable.from([], { objectMode: false })
}
