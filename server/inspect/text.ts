import { isUtf8 } from 'node:buffer'
import { BINARY_CHARACTER, decodeText, encodingOf, type TextSample } from '#shared/text-decoding.ts'

export interface Sample extends TextSample {
  bytes: Buffer
}

/** The verdict of `decodeText`, with a short cut for the usual case, because every capture asks. */
export function isText(sample: Sample): boolean {
  const isPlainUtf8 = !/charset=(?!utf-8)/i.test(sample.contentType ?? '') && isUtf8(sample.bytes)
  return isPlainUtf8 ? !hasBinaryByte(sample.bytes) : decodeText(sample) !== undefined
}

/** The same as `decodeText`, and quicker, for a whole body that `isText` has passed. */
export function decodeKnownText(bytes: Buffer, contentType: string | undefined): string | undefined {
  const isPlainUtf8 = bytes[0] !== 0xEF && encodingOf(bytes, contentType).toLowerCase() === 'utf-8'
  return isPlainUtf8 ? bytes.toString() : decodeText({ bytes, isPartial: false, contentType })?.text
}

/** Passes over eight bytes at a time while none is below a space, which is three times as fast as the pattern. */
function hasBinaryByte(bytes: Buffer): boolean {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  let index = 0
  for (const last = bytes.length - 8; index <= last; index += 8) {
    const low = view.getInt32(index, true)
    const high = view.getInt32(index + 4, true)
    if (((((low - 0x20202020) & ~low) | ((high - 0x20202020) & ~high)) & 0x80808080) !== 0) break
  }
  return BINARY_CHARACTER.test(bytes.toString('latin1', index))
}
