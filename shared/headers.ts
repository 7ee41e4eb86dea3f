/**
 * Header fields as they crossed the wire: case, order and repeats kept. Each character stands for
 * one byte (Latin-1), as in Node's `rawHeaders`, so a value in any encoding survives.
 */
export type HeaderPairs = [name: string, value: string][]

/** The most that a request's target and headers may take together. */
export const MAX_HEAD_BYTES = 64 * 1024

/** A field name or a method: `token` in RFC 9110, section 5.6.2. */
export const HTTP_TOKEN = /^[!#$%&'*+\-.^`|~\w]+$/

/** RFC 9110, section 5.5: tabs, visible ASCII and bytes past it. */
export const HEADER_VALUE = /^[\t\x20-\x7E\x80-\xFF]*$/

/** RFC 9110, section 7.6.1. Expect has been answered already, and the framing is done anew. */
export const HOP_BY_HOP = ['connection', 'keep-alive', 'proxy-authenticate', 'proxy-authorization', 'proxy-connection', 'te', 'transfer-encoding', 'upgrade', 'expect']

export function toPairs(flat: readonly string[]): HeaderPairs {
  const pairs: HeaderPairs = []
  for (let index = 0; index < flat.length; index += 2) pairs.push([flat[index] ?? '', flat[index + 1] ?? ''])
  return pairs
}

export function isNamed(name: string, lowerCaseName: string): boolean {
  return name.length === lowerCaseName.length && name.toLowerCase() === lowerCaseName
}

export function firstHeader(headers: HeaderPairs, lowerCaseName: string): string | undefined {
  return headers.find(([name]) => isNamed(name, lowerCaseName))?.[1]
}

export function allHeaders(headers: HeaderPairs, lowerCaseName: string): string[] {
  return headers.filter(([name]) => isNamed(name, lowerCaseName)).map(([, value]) => value)
}

/** The lower-cased members of a comma-separated field, over all of its lines. */
export function headerList(headers: HeaderPairs, lowerCaseName: string): string[] {
  const lines = allHeaders(headers, lowerCaseName)
  return lines.length === 0 ? lines : lines.join().toLowerCase().split(',').map(member => member.trim()).filter(Boolean)
}

/** Each change takes the place and the spelling of the header that it replaces, or else goes last. */
export function withHeaders(headers: HeaderPairs, changes: HeaderPairs): HeaderPairs {
  return [...Map.groupBy(changes, ([name]) => name.toLowerCase())].reduce((current, [name, lines]) => {
    const at = current.findIndex(([known]) => isNamed(known, name))
    const spelling = current[at]?.[0]
    return spelling ? without(current, name).toSpliced(at, 0, ...lines.map(([, value]): [string, string] => [spelling, value])) : [...current, ...lines]
  }, headers)
}

export function without(headers: HeaderPairs, lowerCaseName: string): HeaderPairs {
  return headers.filter(([name]) => !isNamed(name, lowerCaseName))
}

/** Lower-case names with repeats joined. Cookies join with a semicolon (RFC 6265, section 5.4). */
export function joinHeaders(headers: HeaderPairs): Record<string, string> {
  // Without a prototype, a header named __proto__ is a header like any other.
  const joined = Object.setPrototypeOf({}, null) as Record<string, string>
  for (const [sentName, value] of headers) {
    const name = sentName.toLowerCase()
    const earlier = joined[name]
    joined[name] = earlier === undefined ? value : earlier + (name === 'cookie' ? '; ' : ', ') + value
  }
  return joined
}

/** The type and subtype of a Content-Type value, in lower case. */
export function mediaType(contentType: string | undefined): string {
  return (contentType ?? '').split(';', 1)[0]?.trim().toLowerCase() ?? ''
}

export function headerParameter(value: string | undefined, lowerCaseName: string): string | undefined {
  if (!value?.includes(';')) return undefined
  for (const [, name, quoted, bare] of value.matchAll(/;\s*([\w*-]+)=(?:"((?:[^"\\]|\\.)*)"|([^;\s]*))/g)) {
    if (name?.toLowerCase() === lowerCaseName) return quoted?.replace(/\\(.)/g, '$1') ?? bare
  }
  return undefined
}

/** A header's bytes as the UTF-8 text that they almost always are. Other bytes stay Latin-1. */
export function headerText(value: string): string {
  if (!/[\x80-\xFF]/.test(value)) return value
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(Uint8Array.from(value, character => character.charCodeAt(0)))
  }
  catch {
    return value
  }
}

/** The reverse of `headerText`: text as its UTF-8 bytes, one character for each. */
export function toByteString(text: string): string {
  // eslint-disable-next-line no-control-regex
  return /^[\x00-\x7F]*$/.test(text) ? text : Array.from(new TextEncoder().encode(text), byte => String.fromCharCode(byte)).join('')
}

/** Of spaces and tabs alone. `trim` would also take byte 0xA0, which can be the end of a UTF-8 character. */
export function trimSpaces(text: string): string {
  let start = 0
  let end = text.length
  while (start < end && isSpace(text.charAt(start))) start++
  while (end > start && isSpace(text.charAt(end - 1))) end--
  return text.slice(start, end)
}

export function isSpace(character: string): boolean {
  return character === ' ' || character === '\t'
}
