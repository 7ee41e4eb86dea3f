import { closeSync, openSync, readSync } from 'node:fs'
import { join } from 'node:path'
import { errorCode } from '../../base/errors.ts'
import type { StoredBody } from '../../base/model.ts'
import { MAX_PACKED_BYTES } from '../bodies/spool.ts'
import { covers, type BodyScan } from './body-scan.ts'

const PIECE_BYTES = 256 * 1024

/** Small enough to stay in the processor's cache. */
const READ_AHEAD_BYTES = MAX_PACKED_BYTES

/** Reading over a gap of this size costs about as much as one more call. */
const MAX_GAP_BYTES = 8 * 1024

interface Stretch extends StoredBody {
  buffer: Buffer
}

/** Reads bodies from a folder, and blocks to do so. It keeps the last file open, since the next body is mostly in the same pack. */
export class DiskScan implements BodyScan {
  readonly #folder: string
  #open: { file: string, descriptor: number } | undefined
  #listExpected: (() => StoredBody[]) | undefined
  #expected: StoredBody[] = []
  #nextExpected = 0
  /** The latest first. With two, a request's body and its answer's can lie in different places. */
  #stretches: Stretch[] = []

  constructor(folder: string) {
    this.#folder = folder
  }

  expect(bodies: () => StoredBody[]): void {
    this.#listExpected = bodies
  }

  peek(body: StoredBody): Buffer | undefined {
    if (body.length > READ_AHEAD_BYTES) return undefined
    const [latest] = this.#stretches
    if (!latest || !covers(latest, body)) this.#stretches = this.#stretchesWith(body)
    const [stretch] = this.#stretches
    if (!stretch || !covers(stretch, body)) return undefined
    return stretch.buffer.subarray(body.offset - stretch.offset, body.offset - stretch.offset + body.length)
  }

  open(body: StoredBody): Iterable<Buffer> | undefined {
    return this.#descriptorOf(body.file) === undefined ? undefined : { [Symbol.iterator]: () => this.#read(body) }
  }

  close(): void {
    this.#closeFile()
    this.expect(() => [])
    for (const stretch of this.#stretches) stretch.length = 0
  }

  #closeFile(): void {
    if (this.#open) closeSync(this.#open.descriptor)
    this.#open = undefined
  }

  #stretchesWith(body: StoredBody): Stretch[] {
    const [latest, earlier] = this.#stretches
    if (latest && earlier && covers(earlier, body)) return [earlier, latest]
    const descriptor = this.#descriptorOf(body.file)
    const { offset, length } = this.#withNeighbours(body)
    const buffer = earlier?.buffer ?? Buffer.allocUnsafeSlow(READ_AHEAD_BYTES)
    const read = descriptor === undefined ? 0 : readSync(descriptor, buffer, 0, length, offset)
    const stretch = { file: body.file, offset, length: read, buffer }
    return latest ? [stretch, latest] : [stretch]
  }

  /** The range of a body and of those that are expected after it, as far as they lie close by. */
  #withNeighbours(body: StoredBody): StoredBody {
    if (this.#listExpected) {
      this.#expected = this.#listExpected()
      this.#listExpected = undefined
      this.#nextExpected = 0
    }
    const expected = this.#expected
    let index = this.#nextExpected
    while (index < expected.length && !covers(body, expected[index] as StoredBody)) index++
    if (index < expected.length) this.#nextExpected = index

    let start = body.offset
    let end = start + body.length
    for (; index < expected.length; index++) {
      const { file, offset, length } = expected[index] as StoredBody
      const gap = Math.max(offset - end, start - offset - length)
      const together = Math.max(end, offset + length) - Math.min(start, offset)
      if (file !== body.file || gap > MAX_GAP_BYTES || together > READ_AHEAD_BYTES) break
      start = Math.min(start, offset)
      end = Math.max(end, offset + length)
    }
    return { file: body.file, offset: start, length: end - start }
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
    this.#closeFile()
    try {
      this.#open = { file, descriptor: openSync(join(this.#folder, file), 'r') }
    }
    catch (error) {
      if (errorCode(error) !== 'ENOENT') throw error
    }
    return this.#open?.descriptor
  }
}
