// A request or an answer is recorded with the bytes that came, but goes on only as valid HTTP.
import { HEADER_VALUE, HTTP_TOKEN, type HeaderPairs } from './headers.ts'
import { FRAMING_HEADERS } from './reply-headers.ts'

/** Leaves out a field whose name is not a token. */
export function validFields(fields: HeaderPairs): HeaderPairs {
  if (fields.every(([name, value]) => HTTP_TOKEN.test(name) && HEADER_VALUE.test(value))) return fields
  return fields.filter(([name]) => HTTP_TOKEN.test(name)).map(([name, value]) => [name, validText(value)])
}

/** A trailer cannot frame the body that it follows (RFC 9110, section 6.5.1). */
export function validTrailers(trailers: HeaderPairs): HeaderPairs {
  return validFields(trailers).filter(([name]) => !FRAMING_HEADERS.includes(name.toLowerCase()))
}

/**
 * Percent-encodes control bytes. Dropping them, or putting spaces in their place, could turn a value that has passed
 * a rule or a check into one that would not, such as a cookie with the name of ours.
 */
export function validText(text: string): string {
  return text.replace(/[^\t\x20-\x7E\x80-\uFFFF]/g, byte => encodeURIComponent(byte))
}
