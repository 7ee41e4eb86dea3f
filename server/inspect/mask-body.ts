import type { HeaderPairs } from '#shared/headers.ts'
import { maskOf, Redactor, withSpansMasked } from '#shared/redact.ts'
import { readDecoded } from './body.ts'
import { codingsOf } from './decompress.ts'

/** A body that is to be masked is held in memory, and this much of it at most, also once it is unpacked. */
export const MAX_MASKED_BYTES = 16 * 1024 * 1024

/** Each puts a stretch of the masked body back as it was, one character for each byte. */
export type Patch = [offset: number, length: number, original: string][]

/** A longer patch would not be kept, and so is not made. */
export const MAX_PATCH_LENGTH = 256 * 1024

export interface MaskedBody {
  bytes: Uint8Array
  /** It was compressed, and no longer is. */
  isUnpacked: boolean
  /** Why these bytes are only the start of what was compressed. What could not be looked through is not kept. */
  cut?: 'too-large' | 'damaged' | undefined
  /** Undefined if it would be too long. */
  patch: Patch | undefined
}

export interface ToMask {
  bytes: Uint8Array
  rawHeaders: HeaderPairs
  names: string[]
}

/** Undefined if there is nothing to mask, and the body can be stored exactly. */
export async function maskBody({ bytes, rawHeaders, names }: ToMask): Promise<MaskedBody | undefined> {
  const sent = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
  const decoded = codingsOf(rawHeaders).length > 0 ? await readDecoded(async () => [sent], rawHeaders, MAX_MASKED_BYTES) : undefined
  const unpacked = decoded && !decoded.bytes.equals(sent) ? decoded : undefined
  const text = (unpacked?.bytes ?? sent).toString('latin1')
  const spans = new Redactor(names).spans(text)
  if (spans.length === 0 && !unpacked?.isPartial) return undefined

  const masked = new Uint8Array(Buffer.from(withSpansMasked(text, spans), 'latin1'))
  if (!unpacked) return { bytes: masked, isUnpacked: false, patch: patchOf(text, spans) }
  const cut = unpacked.isPartial ? 'too-large' : unpacked.decodeError ? 'damaged' : undefined
  return { bytes: masked, isUnpacked: true, cut, patch: sent.length > MAX_PATCH_LENGTH ? undefined : [[0, masked.length, sent.toString('latin1')]] }
}

function patchOf(text: string, spans: ReturnType<Redactor['spans']>): Patch | undefined {
  if (spans.reduce((sum, [start, end]) => sum + end - start + 1, 0) > MAX_PATCH_LENGTH) return undefined
  let shift = 0
  return spans.map((span): Patch[number] => {
    const [[start, end], { length }] = [span, maskOf(span)]
    const offset = start + shift
    shift += length - (end - start)
    return [offset, length, text.slice(start, end)]
  })
}

export function unmasked(masked: Buffer, patch: Patch): Buffer {
  let at = 0
  const pieces = patch.flatMap(([offset, length, original]) => {
    const before = masked.subarray(at, offset)
    at = offset + length
    return [before, Buffer.from(original, 'latin1')]
  })
  return Buffer.concat([...pieces, masked.subarray(at)])
}
