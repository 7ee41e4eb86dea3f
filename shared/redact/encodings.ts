// The ways in which one text is quoted inside another. Each decodes to UTF-8, with one character for each byte.
import { matchAt } from './match.ts'
import type { Span } from './spans.ts'

export interface Encoding {
  /** Global, and matches one escape. */
  escape: RegExp
  decodeEscape: (escape: string) => string
}

const CONTROLS: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' }
const ENTITIES: Record<string, string> = { '&amp;': '&', '&lt;': '<', '&gt;': '>', '&quot;': '"', '&apos;': '\'' }

/** JSON's escapes, and the `\'` and `\xHH` of the languages that print something like it. */
export const BACKSLASH: Encoding = {
  escape: /\\(?:["'\\/bfnrt]|u[dD][89abAB][\da-fA-F]{2}\\u[dD][c-fC-F][\da-fA-F]{2}|u[\da-fA-F]{4}|x[\da-fA-F]{2})/g,
  decodeEscape(escape) {
    const letter = escape.charAt(1)
    if (letter === 'x') return fromHex(escape.slice(2))
    if (letter !== 'u') return CONTROLS[letter] ?? letter
    const low = escape.length > 6 ? fromHex(escape.slice(8)) : ''
    return toUtf8(fromHex(escape.slice(2, 6)) + low)
  },
}

export const PERCENT: Encoding = {
  escape: /%[\da-f]{2}|\+/gi,
  decodeEscape: escape => escape === '+' ? ' ' : fromHex(escape.slice(1)),
}

/** Outside a form or a query, a plus is a plus. */
export const PERCENT_ONLY: Encoding = { ...PERCENT, escape: /%[\da-f]{2}/gi }

export const ENTITY: Encoding = {
  escape: /&(?:amp|lt|gt|quot|apos|#\d{1,7}|#[xX][\da-fA-F]{1,6});/g,
  decodeEscape(escape) {
    const named = ENTITIES[escape]
    if (named) return named
    const codePoint = Number(`0${escape.slice(2, -1)}`)
    return toUtf8(String.fromCodePoint(Math.min(codePoint, 0x10FFFF)))
  },
}

/** Pieces are joined this many at a time, so that millions of escapes do not make a list of millions. */
const PIECES_PER_CHUNK = 4096

export function decode(text: string, { escape, decodeEscape }: Encoding): string {
  let decoded = ''
  let pieces: string[] = []
  let at = 0
  for (let match = matchAt(escape, text, at); match; match = matchAt(escape, text, at)) {
    pieces.push(text.slice(at, match.index), decodeEscape(match[0]))
    at = match.index + match[0].length
    if (pieces.length < PIECES_PER_CHUNK) continue
    decoded += pieces.join('')
    pieces = []
  }
  return at === 0 ? text : decoded + pieces.join('') + text.slice(at)
}

/** Moves merged spans of the decoded text to the encoded one. No span ends up with half of an escape. */
export function mapToEncoded(spans: Span[], encoded: string, { escape, decodeEscape }: Encoding): void {
  let next = matchAt(escape, encoded, 0)
  let shift = 0
  const map = (offset: number, isEnd: boolean): number => {
    while (next && next.index - shift < offset) {
      const { length } = decodeEscape(next[0])
      const end = next.index + next[0].length
      if (offset < next.index - shift + length) return isEnd ? end : next.index
      shift += next[0].length - length
      next = matchAt(escape, encoded, end)
    }
    return offset + shift
  }
  for (const span of spans) {
    span[0] = map(span[0], false)
    span[1] = map(span[1], true)
  }
}

const NOT_ASCII = /[\u0080-\uFFFF]/
const NOT_A_BYTE = /[\u0100-\uFFFF]/

export function toUtf8(text: string): string {
  if (!NOT_ASCII.test(text)) return text
  let bytes = ''
  for (const character of text) {
    const point = character.codePointAt(0) ?? 0
    const following = Number(point > 0x7F) + Number(point > 0x7FF) + Number(point > 0xFFFF)
    const marker = following === 0 ? 0 : (0xFF80 >> following) & 0xFF
    bytes += String.fromCharCode(marker | (point >> (6 * following)))
    for (let left = following - 1; left >= 0; left--) bytes += String.fromCharCode(0x80 | ((point >> (6 * left)) & 63))
  }
  return bytes
}

/** Text that is not UTF-8 comes back as it is. */
export function fromUtf8(bytes: string): string {
  if (!NOT_ASCII.test(bytes) || NOT_A_BYTE.test(bytes)) return bytes
  const text = new TextDecoder().decode(Uint8Array.from(bytes, byte => byte.charCodeAt(0)))
  return toUtf8(text) === bytes ? text : bytes
}

function fromHex(digits: string): string {
  return String.fromCharCode(Number.parseInt(digits, 16))
}
