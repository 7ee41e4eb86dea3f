/** `start` is where these bytes stand in the whole. */
export function hexDump(bytes: Uint8Array, width: number, start = 0): string {
  const lines: string[] = []
  const digits = Math.max((start + bytes.length).toString(16).length, 4)
  for (let offset = 0; offset < bytes.length; offset += width) {
    const row = [...bytes.subarray(offset, offset + width)]
    const hex = row.map(byte => byte.toString(16).padStart(2, '0')).join(' ')
    const characters = row.map(byte => byte >= 0x20 && byte < 0x7F ? String.fromCharCode(byte) : '.').join('')
    lines.push(`${(start + offset).toString(16).padStart(digits, '0')}  ${hex.padEnd(width * 3)} ${characters}`)
  }
  return lines.join('\n')
}
