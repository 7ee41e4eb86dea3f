import { firstHeader, type HeaderPairs } from '#shared/headers.ts'
import { decodeText } from '#shared/text-decoding.ts'
import { codingsOf, DecodeError, decompress, type Chunks } from './decompress.ts'
import type { Sample } from './text.ts'

/** How much of a compressed body is unpacked to judge whether it is text. */
const SNIFF_BYTES = 64 * 1024

export interface DecodedBytes extends Sample {
  decodeError?: string | undefined
}

export interface BodyPreview extends DecodedBytes {
  /** Undefined for a binary body. */
  text: string | undefined
}

/** Opens the stored bytes. It may be called twice. */
export type BodySource = () => Promise<Chunks>

/** The start of a body, decompressed. One that does not decompress at all is given as it is stored. */
export async function readDecoded(open: BodySource, headers: HeaderPairs, limit: number): Promise<DecodedBytes> {
  const contentType = firstHeader(headers, 'content-type')
  const decoded = await take(decompress(await open(), codingsOf(headers)), limit)
  const usable = decoded.decodeError && decoded.bytes.length === 0 ? await take(await open(), limit) : decoded
  return { ...usable, contentType, decodeError: decoded.decodeError }
}

export async function previewBody(open: BodySource, headers: HeaderPairs, limit: number): Promise<BodyPreview> {
  const sample = await readDecoded(open, headers, limit)
  const decoded = decodeText(sample)
  return { ...sample, text: decoded?.text, decodeError: sample.decodeError ?? decoded?.error }
}

/** What the first bytes of an arriving body hold. */
export function sampleBody(start: Buffer, isPartial: boolean, headers: HeaderPairs): Sample | Promise<Sample> {
  if (codingsOf(headers).length === 0) return { bytes: start, isPartial, contentType: firstHeader(headers, 'content-type') }
  return readDecoded(async () => [start], headers, SNIFF_BYTES).then(sample => ({ ...sample, isPartial: isPartial || sample.isPartial }))
}

async function take(source: Chunks, limit: number): Promise<Omit<DecodedBytes, 'contentType'>> {
  const chunks: Buffer[] = []
  let length = 0
  let decodeError: string | undefined
  try {
    for await (const chunk of source) {
      chunks.push(chunk)
      length += chunk.length
      if (length > limit) break
    }
  }
  catch (error) {
    if (!(error instanceof DecodeError)) throw error
    decodeError = error.message
  }
  return { bytes: Buffer.concat(chunks, Math.min(length, limit)), isPartial: length > limit, decodeError }
}
