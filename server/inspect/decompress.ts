import { pipeline, Readable, type Transform } from 'node:stream'
import zlib from 'node:zlib'
import { quote } from '#shared/format.ts'
import { headerList, isNamed, type HeaderPairs } from '#shared/headers.ts'
import { errorCode, errorMessage } from '../base/errors.ts'

/** Real senders use one. Each layer multiplies what a small body can expand to. */
const MAX_CODINGS = 3

const DECOMPRESSORS: Record<string, (firstBytes: Buffer) => Transform> = {
  'gzip': () => zlib.createGunzip(),
  'x-gzip': () => zlib.createGunzip(),
  // "deflate" means zlib's format, yet many senders leave out its header (RFC 9110, section 8.4.1.2).
  'deflate': firstBytes => hasZlibHeader(firstBytes) ? zlib.createInflate() : zlib.createInflateRaw(),
  'br': () => zlib.createBrotliDecompress(),
  // RFC 9659 holds HTTP senders to a window of 8 MiB. A larger one would let a few bytes claim the memory.
  'zstd': () => zlib.createZstdDecompress({ params: { [zlib.constants.ZSTD_d_windowLogMax]: 23 } }),
}

export type Chunks = AsyncIterable<Buffer> | Iterable<Buffer>

export class DecodeError extends Error {}

/** The compressions that were applied to a body, first to last. */
export function codingsOf(headers: HeaderPairs): string[] {
  if (!headers.some(([name]) => isNamed(name, 'content-encoding') || isNamed(name, 'transfer-encoding'))) return []
  return [...headerList(headers, 'content-encoding'), ...headerList(headers, 'transfer-encoding')].filter(coding => coding !== 'identity' && coding !== 'chunked')
}

/** Undoes the codings as the result is read, so a reader that stops early pays for no more. */
export async function* decompress(source: Chunks, codings: string[]): AsyncGenerator<Buffer> {
  yield* codings.reduceRight<Chunks>((bytes, coding) => undo(bytes, coding, codings.length), source)
}

async function* undo(source: Chunks, coding: string, layers: number): AsyncGenerator<Buffer> {
  const chunks: AsyncIterator<Buffer> = (Symbol.asyncIterator in source ? source : Readable.from(source))[Symbol.asyncIterator]()
  try {
    const first = await chunks.next()
    if (first.done) return
    if (layers > MAX_CODINGS) throw new DecodeError(`The body declares ${layers} encodings, and Tapline undoes at most ${MAX_CODINGS}.`)
    const create = Object.hasOwn(DECOMPRESSORS, coding) ? DECOMPRESSORS[coding] : undefined
    if (!create) throw new DecodeError(`The encoding ${quote(coding)} is not one that Tapline knows (gzip, deflate, br, zstd).`)

    const decompressor = create(first.value)
    decompressor.write(first.value)
    // A failure reaches the loop below, through the decompressor.
    yield* pipeline(Readable.from({ [Symbol.asyncIterator]: () => chunks }), decompressor, () => undefined)
  }
  catch (error) {
    throw /^(?:Z_|ZSTD_|ERR__ERROR_|ERR_BROTLI)/.test(errorCode(error) ?? '') ? new DecodeError(`The body is not valid ${coding}: ${errorMessage(error)}.`) : error
  }
  finally {
    await chunks.return?.()
  }
}

function hasZlibHeader([method = 0, flags]: Buffer): boolean {
  return (method & 0x0F) === 8 && (flags === undefined || (method * 256 + flags) % 31 === 0)
}
