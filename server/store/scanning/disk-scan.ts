import { closeSync, openSync, readSync } from 'node:fs'
import { join } from 'node:path'
import { errorCode } from '../../base/errors.ts'
import type { StoredBody } from '../../base/model.ts'
import type { BodyScan } from './body-scan.ts'

const PIECE_BYTES = 256 * 1024

/** Reads bodies from a folder, and blocks to do so. It keeps the last file open, since the next body is mostly in the same pack. */
export class DiskScan implements BodyScan {
  readonly #folder: string
  #open: { file: string, descriptor: number } | undefined

  constructor(folder: string) {
    this.#folder = folder
  }

  open(body: StoredBody): Iterable<Buffer> | undefined {
    return this.#descriptorOf(body.file) === undefined ? undefined : { [Symbol.iterator]: () => this.#read(body) }
  }

  close(): void {
    if (this.#open) closeSync(this.#open.descriptor)
    this.#open = undefined
  }

  * #read(body: StoredBody): Generator<Buffer> {
    for (let done = 0; done < body.length; done += PIECE_BYTES) {
      const descriptor = this.#descriptorOf(body.file)
      if (descriptor === undefined) return
      const piece = Buffer.allocUnsafe(Math.min(body.length - done, PIECE_BYTES))
      yield piece.subarray(0, readSync(descriptor, piece, 0, piece.length, body.offset + done))
    }
  }

  #descriptorOf(file: string): number | undefined {
    if (this.#open?.file === file) return this.#open.descriptor
    this.close()
    try {
      this.#open = { file, descriptor: openSync(join(this.#folder, file), 'r') }
    }
    catch (error) {
      if (errorCode(error) !== 'ENOENT') throw error
    }
    return this.#open?.descriptor
  }
}
