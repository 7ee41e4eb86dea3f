// A backup is a gzipped tar file whose last entry lists the checksums of the others, as `sha256sum` would.
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { PassThrough, type Duplex, type Readable, type Writable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import { createGunzip, createGzip } from 'node:zlib'
import tar from 'tar-stream'
import { errorCode, errorMessage, StartupError } from '../../base/errors.ts'

const CHECKSUMS = 'SHA256SUMS'
const GZIP_MARK = 0x1F

export type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>

export interface Entry {
  name: string
  size: number
  content: Chunks
}

export function entryOf(name: string, content: string): Entry {
  const bytes = Buffer.from(content)
  return { name, size: bytes.length, content: [bytes] }
}

/** `fill` adds the entries, one at a time. */
export async function writeArchive(output: Writable, signal: AbortSignal, fill: (add: (entry: Entry) => Promise<void>) => Promise<void>): Promise<void> {
  const pack = tar.pack()
  const checksums: string[] = []
  const add = ({ name, size, content }: Entry): Promise<void> => pipeline(hashing(name, content, checksums), pack.entry({ name, size, mode: 0o600 }) as unknown as Writable)
  const filling = fill(add)
    .then(() => add(entryOf(CHECKSUMS, checksums.join(''))))
    .then(() => pack.finalize(), (error: unknown) => pack.destroy(error as Error))
  // The fastest level, since captured traffic shrinks well at any.
  await pipeline(pack as unknown as Readable, createGzip({ level: 1 }), output, { signal }).finally(() => filling)
}

/**
 * Hands over each entry, and resolves only if all were as they had been written. Damage can make `take` fail
 * in any way, so after a failure the rest is still checked, and damage is what gets reported.
 */
export async function readArchive(input: Readable, signal: AbortSignal, take: (entry: Entry) => Promise<void>): Promise<void> {
  const unzipping = await unzippingIfNeeded(input, signal)
  const extract = tar.extract()
  const found: string[] = []
  let listed: string | undefined
  let failure: { error: unknown } | undefined

  async function takeAll(): Promise<void> {
    for await (const entry of extract) {
      const { name, size = 0, type } = entry.header
      if (type === 'directory') {
        entry.resume()
        continue
      }
      if (name === CHECKSUMS) {
        listed = await text(entry as AsyncIterable<Buffer>)
        continue
      }
      const chunks = hashing(name, entry as AsyncIterable<Buffer>, found)
      // Without `return`, so that a reader which stops early leaves the rest to be hashed.
      const content = { [Symbol.asyncIterator]: () => ({ next: () => chunks.next() }) }
      if (!failure) await take({ name, size, content }).catch((error: unknown) => failure = { error })
      while (!(await chunks.next()).done);
    }
  }

  // Both must have ended before the caller undoes anything.
  for (const outcome of await Promise.allSettled([pipeline(input, unzipping, extract as unknown as Writable, { signal }), takeAll()])) {
    if (outcome.status === 'fulfilled') continue
    const isAboutContent = !signal.aborted && /^(?:Z_|ERR_STREAM|$)/.test(errorCode(outcome.reason) ?? '')
    throw isAboutContent ? damaged(found.length === 0 ? undefined : errorMessage(outcome.reason)) : outcome.reason
  }
  if (listed === undefined) throw damaged(found.length > 0 && !failure ? 'its checksums are missing' : undefined)
  const [wrong] = new Set(listed.split(/(?<=\n)/)).symmetricDifference(new Set(found))
  if (wrong !== undefined) throw damaged(`${wrong.slice(66).trim()} does not match its checksum`)
  if (failure) throw failure.error
}

export function damaged(how: string | undefined): StartupError {
  return new StartupError(how ? `The backup is damaged or cut short: ${how}.` : 'This is not a backup that "tapline backup" made, or it has been repacked, or its start is damaged.')
}

/** Some browsers and tools unzip a download. */
async function unzippingIfNeeded(input: Readable, signal: AbortSignal): Promise<Duplex> {
  await once(input, 'readable', { signal })
  const first = input.read() as Buffer | null
  if (!first) throw damaged(undefined)
  input.unshift(first)
  return first[0] === GZIP_MARK ? createGunzip() : new PassThrough()
}

async function* hashing(name: string, content: Chunks, checksums: string[]): AsyncGenerator<Uint8Array> {
  const hash = createHash('sha256')
  for await (const chunk of content) {
    hash.update(chunk)
    yield chunk
  }
  checksums.push(`${hash.digest('hex')}  ${name}\n`)
}
