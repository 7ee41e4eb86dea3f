// What the store asks of the place where bodies lie. A file there is written once, and never changes after it is finished.
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import type { StoredBody } from '../../base/model.ts'

/** Up to this, a body is read before its stream is handed out. */
export const READ_AT_ONCE = 64 * 1024

/** Whoever goes through many files takes this many at a time, since in a bucket each costs a round trip. Only small ones are held in memory for that. */
export const FILES_AT_ONCE = 16
export const SMALL_FILE_BYTES = 1024 * 1024

export interface FileSink {
  /** The caller may reuse the bytes once this resolves. */
  write: (bytes: Uint8Array) => Promise<void>
  /** When this resolves, the file would outlast a power cut. */
  finish: () => Promise<void>
  /** Never rejects. Whatever cannot be removed now, cleanup will. */
  discard: () => Promise<void>
}

export interface BodyStore {
  create: (name: string) => Promise<FileSink>
  /** Undefined if the file is missing or too short. */
  read: (body: StoredBody) => Promise<Readable | undefined>
  /** Zero if the file is missing. */
  size: (name: string) => Promise<number>
  /** Only the names that Tapline gives to body files. */
  list: () => AsyncIterable<string>
  remove: (name: string) => Promise<void>
}

export async function writeWhole(bodies: BodyStore, name: string, content: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<void> {
  const sink = await bodies.create(name)
  try {
    for await (const bytes of content) await sink.write(bytes)
    await sink.finish()
  }
  catch (error) {
    await sink.discard()
    throw error
  }
}

/** Empty if the file is missing. */
export async function readText(bodies: BodyStore, file: string): Promise<string> {
  const length = await bodies.size(file)
  const stream = length > 0 && await bodies.read({ file, offset: 0, length })
  return stream ? (await text(stream)).trim() : ''
}

export function streamOf(...chunks: Buffer[]): Readable {
  return Readable.from(chunks, { objectMode: false })
}
