// A request's header lines, and what they say about where its body ends.
import { quote } from '#shared/format.ts'
import { allHeaders, HEADER_VALUE, headerList, HTTP_TOKEN, isSpace, trimSpaces, type HeaderPairs } from '#shared/headers.ts'
import type { Quirk } from '#shared/quirks.ts'
import { Malformed } from './reading.ts'

const FRAMING_NAME = /content[-_ ]?length|transfer[-_ ]?encoding/i

/** A body's length in bytes, or that it comes in chunks. */
export type Framing = number | 'chunked'

/**
 * Adds one line to the headers, and gives false if two programs could read a different framing from it.
 * A line that is no header is kept as a value without a name, where masks reach it.
 */
export function addField(fields: HeaderPairs, line: string, quirks: Set<Quirk>): boolean {
  const previous = fields.at(-1)
  const colon = line.indexOf(':')
  const isIndented = isSpace(line.charAt(0))
  if (isIndented && previous) {
    quirks.add('folded-header')
    const more = trimSpaces(line)
    previous[1] = previous[1] && more ? `${previous[1]} ${more}` : previous[1] || more
    if (!HEADER_VALUE.test(more)) quirks.add('control-byte-in-header')
    return !FRAMING_NAME.test(previous[0]) && !FRAMING_NAME.test(line)
  }
  if (isIndented || colon < 1) {
    quirks.add('line-without-name')
    fields.push(['', line])
    return !FRAMING_NAME.test(line)
  }

  const spelledName = line.slice(0, colon)
  const name = trimSpaces(spelledName)
  const value = trimSpaces(line.slice(colon + 1))
  fields.push([name, value])
  if (name !== spelledName) quirks.add('space-before-colon')
  if (!HTTP_TOKEN.test(name)) quirks.add('odd-header-name')
  if (!HEADER_VALUE.test(value)) quirks.add('control-byte-in-header')
  if (!HTTP_TOKEN.test(spelledName) && FRAMING_NAME.test(spelledName)) return false
  // Some programs take a bare CR for the end of a line.
  return !(line.includes('\r') && FRAMING_NAME.test(line))
}

/** RFC 9112, section 6.3. */
export function framingOf(fields: HeaderPairs, quirks: Set<Quirk>): Framing | Malformed {
  const lengths = allHeaders(fields, 'content-length').flatMap(line => line.split(',')).map(trimSpaces)
  const declaredCodings = allHeaders(fields, 'transfer-encoding')
  const codings = headerList(fields, 'transfer-encoding')

  if (declaredCodings.some(line => /[^\t -~]/.test(line))) return unknownCoding(declaredCodings)
  if (codings.some(coding => coding !== 'identity')) {
    if (lengths.length > 0) {
      return new Malformed('The request has both a Content-Length and a Transfer-Encoding, so where it ends is in doubt. Send only one.')
    }
    return codings.indexOf('chunked') === codings.length - 1 ? 'chunked' : unknownCoding(declaredCodings)
  }
  if (declaredCodings.length > 0) quirks.add('identity-encoding')

  const invalid = lengths.find(length => !/^\d+$/.test(length) || !Number.isSafeInteger(Number(length)))
  if (invalid !== undefined) return new Malformed(`The Content-Length ${quote(invalid)} is not a number of bytes.`)
  const [length = 0, other] = new Set(lengths.map(Number))
  if (other !== undefined) {
    return new Malformed(`The request has two different Content-Lengths, ${length} and ${other}, so where it ends is in doubt. Send only one.`)
  }
  if (lengths.length > 1) quirks.add('repeated-content-length')
  return length
}

function unknownCoding(declared: string[]): Malformed {
  const given = quote(declared.join(', '))
  return new Malformed(`The Transfer-Encoding ${given} does not say where the request ends. It must have "chunked" once, at its end.`)
}
