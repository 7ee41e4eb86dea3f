import { closeSync, openSync, readSync } from 'node:fs'
import { join } from 'node:path'
import { errorCode } from '../errors.ts'
import { bodyOf, requestRef, type EndpointRef, type ExaminedRequest, type Page, type Side, type StoredBody, type StoredRequest } from '../model.ts'
import { storePaths } from './paths.ts'
import { reads } from './queries/requests.ts'
import { openForReading, type Db } from './sqlite.ts'

const PIECE_BYTES = 256 * 1024

/** The store for a thread that reads through many requests. It blocks, which is many times faster for small bodies. */
export class ScanningReader {
  readonly #db: Db
  readonly #folder: string
  #open: { file: string, descriptor: number } | undefined

  constructor(storagePath: string) {
    const paths = storePaths(storagePath)
    this.#db = openForReading(paths.database)
    this.#folder = paths.bodies
  }

  listRequests(endpoint: EndpointRef, page: Page): Promise<StoredRequest[]> {
    return reads.listRequests(this.#db, endpoint, page)
  }

  /** A body that is gone or damaged reads as empty or short, so that it does not fail the search of all the others. */
  async bodyOf(request: ExaminedRequest, side: Side): Promise<Iterable<Buffer>> {
    const body = bodyOf(request, side)
    if (!body || body instanceof Uint8Array || this.#descriptorOf(body.file) !== undefined) return this.bytesOf(body)
    // Cleanup may have moved the body to another pack since its row was read.
    const current = await reads.findRequest(this.#db, requestRef(request))
    return current && bodyOf(current, side)?.file !== body.file ? this.bodyOf(current, side) : []
  }

  /** They can be gone through more than once, and are read anew each time. A body that is still in memory is passed on. */
  bytesOf(body: StoredBody | Uint8Array | null): Iterable<Buffer> {
    if (body instanceof Uint8Array) return [Buffer.from(body.buffer, body.byteOffset, body.length)]
    return body ? { [Symbol.iterator]: () => this.#read(body) } : []
  }

  /** Call it between jobs: a removed file takes up the disk for as long as it is open. */
  closeFiles(): void {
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
    this.closeFiles()
    try {
      this.#open = { file, descriptor: openSync(join(this.#folder, file), 'r') }
    }
    catch (error) {
      if (errorCode(error) !== 'ENOENT') throw error
    }
    return this.#open?.descriptor
  }
}
