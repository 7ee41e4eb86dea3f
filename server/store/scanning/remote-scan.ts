import { randomUUID } from 'node:crypto'
import { createWriteStream, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import { LRUCache } from 'lru-cache'
import type { StoredBody } from '../../base/model.ts'
import type { BodyStore } from '../bodies/body-store.ts'
import { MAX_PACKED_BYTES } from '../bodies/spool.ts'
import { DiskScan } from './disk-scan.ts'
import { covers, type BodyScan } from './body-scan.ts'

/** A larger body goes through a temporary file. */
const MAX_HELD_BYTES = 16 * 1024 * 1024
const CACHED_BYTES = 64 * 1024 * 1024
const FILES_AHEAD = 32
const BYTES_AHEAD = 8 * 1024 * 1024

interface Span extends StoredBody {
  bytes: Promise<Buffer | undefined>
  arrived?: Buffer
}

/** Reads bodies from a store where every call is slow. It fetches neighbours in one range, and the next files before they are asked for. */
export class RemoteScan implements BodyScan {
  readonly #bodies: BodyStore
  /** It outlasts a job, because a search is many short ones. A file never changes. */
  readonly #fetched = new LRUCache<string, Span>({ maxSize: CACHED_BYTES, sizeCalculation: span => span.length + 1024 })
  readonly #copies: DiskScan[] = []
  #expected: StoredBody[] = []

  constructor(bodies: BodyStore) {
    this.#bodies = bodies
  }

  expect(bodies: () => StoredBody[]): void {
    this.#expected = [...Map.groupBy(bodies(), body => body.file)].map(([file, within]) => {
      const offset = Math.min(...within.map(body => body.offset))
      return { file, offset, length: Math.max(...within.map(body => body.offset + body.length)) - offset }
    })
  }

  /** The first body of a range is fetched by `open`, and its neighbours are then at hand. */
  peek(body: StoredBody): Buffer | undefined {
    const span = this.#fetched.get(body.file)
    if (!span?.arrived || !covers({ ...span, length: span.arrived.length }, body) || body.length > MAX_PACKED_BYTES) return undefined
    return span.arrived.subarray(body.offset - span.offset, body.offset - span.offset + body.length)
  }

  async open(body: StoredBody): Promise<Iterable<Buffer> | undefined> {
    if (body.length > MAX_HELD_BYTES) return this.#copy(body)
    const index = this.#expected.findIndex(span => covers(span, body) && span.length <= MAX_HELD_BYTES)
    const span = this.#fetch(this.#expected[index] ?? body)
    let ahead = 0
    if (index >= 0) for (const next of this.#expected.slice(index + 1, index + FILES_AHEAD)) if ((ahead += next.length) <= BYTES_AHEAD) this.#fetch(next)

    const bytes = await span.bytes
    if (bytes) return [bytes.subarray(body.offset - span.offset, body.offset - span.offset + body.length)]
    // A file that is cut short may still hold this body.
    const alone = span.length > body.length && await this.#read(body)
    return alone ? [alone] : undefined
  }

  close(): void {
    this.#expected = []
    for (const copy of this.#copies.splice(0)) copy.close()
  }

  #fetch(wanted: StoredBody): Span {
    const known = this.#fetched.get(wanted.file)
    if (known && covers(known, wanted)) return known
    const span: Span = { ...wanted, bytes: this.#read(wanted) }
    this.#fetched.set(span.file, span)
    // Only what was really read is worth remembering.
    void span.bytes.catch(() => undefined).then((bytes) => {
      if (bytes) span.arrived = bytes
      else this.#fetched.delete(span.file)
    })
    return span
  }

  async #read(body: StoredBody): Promise<Buffer | undefined> {
    const stream = await this.#bodies.read(body)
    return stream && buffer(stream)
  }

  async #copy(body: StoredBody): Promise<Iterable<Buffer> | undefined> {
    const stream = await this.#bodies.read(body)
    if (!stream) return undefined
    const [file, scan] = [`tapline-${randomUUID()}`, new DiskScan(tmpdir())]
    this.#copies.push(scan)
    const copy = createWriteStream(join(tmpdir(), file), { flags: 'wx', mode: 0o600 })
    let bytes: Iterable<Buffer> | undefined
    // Without a name it goes with this thread, even if that is ended for taking too long.
    copy.once('open', () => {
      bytes = scan.open({ file, offset: 0, length: body.length })
      rmSync(join(tmpdir(), file), { force: true })
    })
    await pipeline(stream, copy)
    return bytes
  }
}
