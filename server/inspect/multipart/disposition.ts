// The names that a part's Content-Disposition gives.
import { firstHeader, headerParameter, headerText, type HeaderPairs } from '#shared/headers.ts'
import { percentDecoded } from '#shared/request-target.ts'
import { knownEncoding } from '#shared/text-encoding.ts'

/** RFC 8187: a charset, a language, and the text with percent escapes. */
const EXTENDED_VALUE = /^(?:([^']*)'[^']*')?(.*)$/s

/** RFC 2047, in which .NET and mail programs write a name that is not ASCII. */
const ENCODED_WORD = /=\?([\w-]{1,40})\?([bq])\?([^?\s]*)\?=(?:\s+(?==\?))?/gi

export interface PartNames {
  name: string | null
  filename: string | null
}

/** `charset` is the form's. Names that are valid UTF-8 are read as that, as most clients write them whatever it is. */
export function namesOf(headers: HeaderPairs, charset?: string): PartNames {
  const sent = firstHeader(headers, 'content-disposition') ?? ''
  const asUtf8 = headerText(sent)
  // Decoded first, because the second byte of a character can be a backslash.
  const disposition = asUtf8 === sent && charset !== 'utf-8' ? decode(sent, charset) ?? sent : asUtf8
  return { name: parameter(disposition, 'name'), filename: parameter(disposition, 'filename') }
}

function parameter(disposition: string, name: string): string | null {
  const extended = headerParameter(disposition, `${name}*`)
  if (extended !== undefined) return decodeExtended(extended)
  const value = headerParameter(disposition, name) ?? looseParameter(disposition, name)
  return value?.replace(/^'(.*)'$/, '$1').replace(ENCODED_WORD, decodeWord) ?? null
}

/** Firmware leaves out the semicolon or the type before it, or puts spaces around the equals sign. */
function looseParameter(disposition: string, name: string): string | undefined {
  for (const [, key, quoted, bare] of disposition.matchAll(/(?<![\w-])([\w-]+) ?= ?(?:"([^"]*)"|([^;,\s]*))/g)) {
    if (key?.toLowerCase() === name) return quoted ?? bare
  }
  return undefined
}

function decodeExtended(value: string): string {
  const [, label = '', escaped = ''] = EXTENDED_VALUE.exec(value) ?? []
  if (knownEncoding(label) === 'utf-8') return percentDecoded(escaped)
  return decode(escaped.replace(/%([\da-f]{2})/gi, byteOf), label) ?? percentDecoded(escaped)
}

function decodeWord(word: string, label: string, kind: string, encoded: string): string {
  const bytes = kind.toLowerCase() === 'b'
    ? Buffer.from(encoded, 'base64').toString('latin1')
    : encoded.replaceAll('_', ' ').replace(/=([\da-f]{2})/gi, byteOf)
  return decode(bytes, label) ?? word
}

function byteOf(_escape: string, hex: string): string {
  return String.fromCharCode(Number.parseInt(hex, 16))
}

function decode(byteString: string, label: string | undefined): string | undefined {
  const encoding = label && knownEncoding(label)
  return encoding ? new TextDecoder(encoding).decode(Buffer.from(byteString, 'latin1')) : undefined
}
