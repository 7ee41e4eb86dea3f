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
