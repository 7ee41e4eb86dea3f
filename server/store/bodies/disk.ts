import { open, opendir, rm, stat, type FileHandle } from 'node:fs/promises'
import { join } from 'node:path'
import type { Readable } from 'node:stream'
import { errorCode } from '../../base/errors.ts'
import type { StoredBody } from '../../base/model.ts'
import { syncFolder } from '../sync-folder.ts'
import { READ_AT_ONCE, streamOf, type BodyStore, type FileSink } from './body-store.ts'
import { isBodyFile } from './names.ts'

/** A folder of body files, on a local disk or a volume that nodes share. */
export class DiskBodies implements BodyStore {
  readonly #folder: string

  constructor(folder: string) {
    this.#folder = folder
  }

  async create(name: string): Promise<FileSink> {
    const handle = await open(this.#path(name), 'w', 0o600)
    return {
      write: bytes => handle.appendFile(bytes),
      finish: async () => {
        await handle.datasync()
        await handle.close()
        await syncFolder(this.#folder)
      },
      discard: async () => void await Promise.allSettled([handle.close(), this.remove(name)]),
    }
  }

  /** An opened file stays readable even if cleanup then removes it. */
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

  async size(name: string): Promise<number> {
    return (await stat(this.#path(name), { throwIfNoEntry: false }))?.size ?? 0
  }

  async* list(): AsyncIterable<string> {
    for await (const { name } of await opendir(this.#folder)) if (isBodyFile(name)) yield name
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
}

async function readAtOnce(handle: FileHandle, offset: number, length: number): Promise<Readable | undefined> {
  const { bytesRead, buffer } = await handle.read(Buffer.allocUnsafe(length), 0, length, offset).finally(() => handle.close())
  return bytesRead === length ? streamOf(buffer) : undefined
}
