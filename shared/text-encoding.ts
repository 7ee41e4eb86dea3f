/** The encoding that a byte-order mark declares. It outranks any label (WHATWG Encoding, section 6). */
export function encodingByMark(bytes: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' | undefined {
  if (bytes[0] === 0xEF && bytes[1] === 0xBB && bytes[2] === 0xBF) return 'utf-8'
  if (bytes[0] === 0xFF && bytes[1] === 0xFE) return 'utf-16le'
  if (bytes[0] === 0xFE && bytes[1] === 0xFF) return 'utf-16be'
  return undefined
}

/**
 * The encoding of a file that a person saved, by its mark. Every format that Tapline reads begins
 * with ASCII, so a zero among the first two bytes gives away UTF-16 that has no mark.
 */
export function encodingOfFile(bytes: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  const marked = encodingByMark(bytes)
  if (marked) return marked
  if (bytes.length < 2 || (bytes[0] === 0) === (bytes[1] === 0)) return 'utf-8'
  return bytes[0] === 0 ? 'utf-16be' : 'utf-16le'
}

/** Throws a TypeError if the bytes are not valid in that encoding. */
export function decodeFile(bytes: Uint8Array): string {
  return new TextDecoder(encodingOfFile(bytes), { fatal: true }).decode(bytes)
}

/** Names that Windows, Java and mail programs use, and that the Encoding standard does not list. */
const ALIASES = new Map([
  ['cp932', 'shift_jis'],
  ['cp936', 'gbk'],
  ['ms936', 'gbk'],
  ['cp949', 'euc-kr'],
  ['ms949', 'euc-kr'],
  ['cp950', 'big5'],
  ['ms950', 'big5'],
  ['cp874', 'windows-874'],
  ['latin-1', 'windows-1252'],
])

/** The standard name for a charset's label. Undefined if it cannot be decoded. */
export function knownEncoding(label: string): string | undefined {
  // Making a decoder takes time, and these two are asked for with every form and part.
  if (label === '') return undefined
  if (label === 'utf-8') return label
  try {
    return new TextDecoder(ALIASES.get(label.trim().toLowerCase()) ?? label).encoding
  }
  catch {
    return undefined
  }
}
