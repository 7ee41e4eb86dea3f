import { createHmac } from 'node:crypto'
import type { HeaderPairs } from '#shared/headers.ts'
import { Redactor } from '#shared/redact.ts'
import { readDecoded } from './body.ts'
import { codingsOf } from './decompress.ts'
import { editsOf, type Edit } from './mask-edits.ts'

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
  /** Values to mask wherever they turn up. */
  known?: string[] | undefined
  /** Keys the tags of the masks in a tool's definition. Equal values get equal tags only under the same key. */
  tagKey?: string | Uint8Array | undefined
}

export interface MaskResult {
  /** Undefined if there is nothing to mask, and the body can be stored exactly. */
  masked: MaskedBody | undefined
  /** The values that were masked, for `known` elsewhere. */
  found: string[]
}

export async function maskAndFind({ bytes, rawHeaders, names, known, tagKey }: ToMask): Promise<MaskResult> {
  const sent = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
  const isCoded = codingsOf(rawHeaders).length > 0
  const decoded = isCoded ? await readDecoded(async () => [sent], rawHeaders, MAX_MASKED_BYTES) : undefined
  const unpacked = decoded && !decoded.bytes.equals(sent) ? decoded : undefined
  const content = unpacked?.bytes ?? sent
  const text = content.toString('latin1')

  const redactor = new Redactor(names, { known, tag: tagKey === undefined ? undefined : keyedTag(tagKey) })
  const edits = await editsOf(redactor, content, text, rawHeaders)
  const { found } = redactor
  if (edits.length === 0 && !unpacked?.isPartial) return { masked: undefined, found }

  const masked = edited(text, edits)
  if (!unpacked) return { masked: { bytes: masked, isUnpacked: false, patch: patchOf(text, edits) }, found }
  const cut = unpacked.isPartial ? 'too-large' : unpacked.decodeError ? 'damaged' : undefined
  const fits = sent.length <= MAX_PATCH_LENGTH
  const patch: Patch | undefined = fits ? [[0, masked.length, sent.toString('latin1')]] : undefined
  return { masked: { bytes: masked, isUnpacked: true, cut, patch }, found }
}

/** For a Redactor's `tag`. The key keeps a reader of the store from testing guesses against a tag. */
export function keyedTag(key: string | Uint8Array): (value: string) => string {
  return value => createHmac('sha256', key).update(value).digest('hex').slice(0, 8)
}

function edited(text: string, edits: Edit[]): Uint8Array {
  const pieces = edits.map(([start, , mask], index) => text.slice(edits[index - 1]?.[1] ?? 0, start) + mask)
  pieces.push(text.slice(edits.at(-1)?.[1] ?? 0))
  return new Uint8Array(Buffer.from(pieces.join(''), 'latin1'))
}

function patchOf(text: string, edits: Edit[]): Patch | undefined {
  if (edits.reduce((sum, [start, end]) => sum + end - start + 1, 0) > MAX_PATCH_LENGTH) return undefined
  let shift = 0
  return edits.map(([start, end, { length }]): Patch[number] => {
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
