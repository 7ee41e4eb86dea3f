import { isUtf8 } from 'node:buffer'
import { quote } from '#shared/format.ts'
import { headerParameter, mediaType } from '#shared/headers.ts'
import { encodingByMark } from '#shared/text-encoding.ts'

// The control characters that mark binary data (WHATWG MIME Sniffing, section 3).
// eslint-disable-next-line no-control-regex
const BINARY_CHARACTER = /[\x00-\x08\x0B\x0E-\x1A\x1C-\x1F]/
const TEXTUAL_TYPE = /^text\/|[/+](?:json|xml|yaml|javascript|graphql|x-ndjson|x-www-form-urlencoded)$/

export interface Sample {
  bytes: Buffer
  /** More follows, so the last character may be incomplete. */
  isPartial: boolean
  contentType: string | undefined
}

export interface DecodedText {
  text: string
  encoding: string
  error?: string
}

/** Undefined if the bytes are not text. The bytes decide; the declared type only excuses a few invalid ones. */
export function decodeText({ bytes, isPartial, contentType }: Sample): DecodedText | undefined {
  const label = encodingOf(bytes, contentType)
  const encoding = knownEncoding(label)
  const decode = (fatal: boolean): string => new TextDecoder(encoding ?? 'utf-8', { fatal }).decode(bytes, { stream: isPartial })

  let decoded: DecodedText
  try {
    decoded = { text: decode(true), encoding: encoding ?? 'utf-8' }
  }
  catch {
    if (!TEXTUAL_TYPE.test(mediaType(contentType))) return undefined
    decoded = { text: decode(false), encoding: encoding ?? 'utf-8', error: `The body is not valid ${encoding ?? 'utf-8'}; the bytes that do not fit are shown as \uFFFD.` }
  }
  if (!encoding) decoded.error = `The charset ${quote(label)} is unknown, so the body is shown as UTF-8.`
  return BINARY_CHARACTER.test(decoded.text) ? undefined : decoded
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

function encodingOf(bytes: Buffer, contentType: string | undefined): string {
  return encodingByMark(bytes) ?? headerParameter(contentType, 'charset') ?? xmlEncoding(bytes) ?? 'utf-8'
}

/** A declaration that can be read as ASCII is not in UTF-16, whatever it says. */
function xmlEncoding(bytes: Buffer): string | undefined {
  if (bytes[0] !== 0x3C) return undefined
  return /^<\?xml[^>]*\sencoding\s*=\s*["']((?!utf-16)[\w.-]+)["']/i.exec(bytes.toString('latin1', 0, 200))?.[1]
}

function knownEncoding(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding
  }
  catch {
    return undefined
  }
}
