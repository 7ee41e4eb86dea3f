import { urlEncodedCharset } from './form-charset.ts'
import { quote } from './format.ts'
import { headerParameter, mediaType } from './headers.ts'
import { encodingByMark, knownEncoding } from './text-encoding.ts'

// The control characters that mark binary data (WHATWG MIME Sniffing, section 3).
// eslint-disable-next-line no-control-regex
export const BINARY_CHARACTER = /[\x00-\x08\x0B\x0E-\x1A\x1C-\x1F]/
const TEXTUAL_TYPE = /^text\/|[/+](?:json|xml|yaml|javascript|graphql|x-ndjson|x-www-form-urlencoded)$/

const NOT_UTF8 = 'This is not valid UTF-8. The bytes that do not fit are shown as Latin-1.'

/** An XML declaration ends within so many bytes. */
export const DECLARATION_BYTES = 200

export interface TextSample {
  bytes: Uint8Array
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
export function decodeText({ bytes, isPartial, contentType }: TextSample): DecodedText | undefined {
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

/** The label in the bytes' mark, a form's field, their type or their XML declaration. It may be an unknown one. */
export function encodingOf(bytes: Uint8Array, contentType: string | undefined): string {
  return encodingByMark(bytes)
    ?? formEncodingOf(bytes, contentType)
    ?? headerParameter(contentType, 'charset')
    ?? xmlEncodingOf(bytes)
    ?? 'utf-8'
}

/** A declaration that can be read as ASCII is not in UTF-16, whatever it says. */
export function xmlEncoding(text: string): string | undefined {
  return /^<\?xml[^>]*\sencoding\s*=\s*["']((?!utf-16)[\w.-]+)["']/i.exec(text.slice(0, DECLARATION_BYTES))?.[1]
}

function xmlEncodingOf(bytes: Uint8Array): string | undefined {
  return bytes[0] === 0x3C ? xmlEncoding(String.fromCharCode(...bytes.subarray(0, DECLARATION_BYTES))) : undefined
}

function formEncodingOf(bytes: Uint8Array, contentType: string | undefined): string | undefined {
  if (mediaType(contentType) !== 'application/x-www-form-urlencoded') return undefined
  // Escapes are ASCII in every charset, so a field matters here only to bytes that were sent without them.
  if (isUtf8(bytes, false)) return undefined
  return urlEncodedCharset(new TextDecoder('latin1').decode(bytes), contentType, () => false)
}

/** Where more follows, the last character may be incomplete. */
export function isUtf8(bytes: Uint8Array, isPartial: boolean): boolean {
  try {
    new TextDecoder('utf-8', { fatal: true }).decode(bytes, { stream: isPartial })
    return true
  }
  catch {
    return false
  }
}

/** For a part whose charset is named outside its own type. */
export function withCharset(contentType: string, charset: string | undefined): string {
  return charset ? `${contentType}; charset=${charset}` : contentType
}

/** The same as `decodeText`, except that no byte of what should be UTF-8 is lost. */
export function decodeKeepingBytes(sample: TextSample): DecodedText | undefined {
  const decoded = decodeText(sample)
  if (!decoded?.error || decoded.encoding !== 'utf-8') return decoded
  const isMeantAsUtf8 = knownEncoding(encodingOf(sample.bytes, sample.contentType)) === 'utf-8'
  return isMeantAsUtf8 ? { ...decoded, text: decodeLeniently(sample.bytes), error: NOT_UTF8 } : decoded
}

const utf8 = new TextDecoder('utf-8', { ignoreBOM: true })

/** UTF-8, in which each byte that does not fit is read as Latin-1. U+FFFD would make different bytes look alike. */
export function decodeLeniently(bytes: Uint8Array): string {
  let text = ''
  let start = 0
  for (let at = 0; at < bytes.length;) {
    const length = sequenceLength(bytes, at)
    if (length > 0) {
      at += length
      continue
    }
    if (at > start) text += utf8.decode(bytes.subarray(start, at))
    text += String.fromCharCode(bytes[at] ?? 0)
    start = ++at
  }
  return start < bytes.length ? text + utf8.decode(bytes.subarray(start)) : text
}

/** How many bytes the UTF-8 character at this place has, or 0 if there is none (RFC 3629, section 4). */
function sequenceLength(bytes: Uint8Array, at: number): number {
  const first = bytes[at] ?? 0
  if (first < 0x80) return 1
  if (first < 0xC2 || first > 0xF4) return 0

  const second = bytes[at + 1] ?? 0
  const lowest = first === 0xE0 ? 0xA0 : first === 0xF0 ? 0x90 : 0x80
  const highest = first === 0xED ? 0x9F : first === 0xF4 ? 0x8F : 0xBF
  if (second < lowest || second > highest) return 0

  const length = first < 0xE0 ? 2 : first < 0xF0 ? 3 : 4
  for (let next = 2; next < length; next++) {
    if (((bytes[at + next] ?? 0) & 0xC0) !== 0x80) return 0
  }
  return length
}
