// A browser decodes every charset, but encodes only UTF-8.

/** `encoding` is a name that TextDecoder gives. Throws an error that names a character which it does not have. */
export function encodeText(text: string, encoding: string, label = encoding): Uint8Array {
  if (encoding === 'utf-8') return new TextEncoder().encode(text)
  if (encoding.startsWith('utf-16')) return encodeUtf16(text, encoding === 'utf-16le')

  const table = tableOf(encoding)
  const bytes: number[] = []
  for (const character of text) {
    const code = table.get(character)
    if (!code) throw new Error(`The body is in ${label}, which has no “${character}”. Remove it, or change the charset to UTF-8.`)
    bytes.push(...code)
  }
  return Uint8Array.from(bytes)
}

function encodeUtf16(text: string, isLittleEndian: boolean): Uint8Array {
  const view = new DataView(new ArrayBuffer(2 * text.length))
  for (let index = 0; index < text.length; index++) view.setUint16(2 * index, text.charCodeAt(index), isLittleEndian)
  return new Uint8Array(view.buffer)
}

const tables = new Map<string, Map<string, number[]>>()

/** Every character that takes one or two bytes, found by decoding them all. */
function tableOf(encoding: string): Map<string, number[]> {
  const known = tables.get(encoding)
  if (known) return known

  const table = new Map<string, number[]>()
  const decoder = new TextDecoder(encoding)
  function learn(...code: number[]): boolean {
    const character = decoder.decode(Uint8Array.from(code))
    const isCharacter = [...character].length === 1 && character !== '\uFFFD'
    if (isCharacter && !table.has(character)) table.set(character, code)
    return isCharacter
  }

  const bytes = Array.from({ length: 256 }, (_, byte) => byte)
  const leads = bytes.filter(byte => !learn(byte))
  for (const lead of leads) {
    for (const second of bytes) learn(lead, second)
  }
  tables.set(encoding, table)
  return table
}
