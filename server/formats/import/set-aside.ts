// A body in a JSON file can be too large to hold. Its string is then set aside as it arrives, and a mark stands in its place.
import { badLine } from '../../inspect/wire/saved-file.ts'

/** No export has a NUL in a body's text, because such a body is written as base64. */
const MARK = /^\0set aside (\d) (\d+)$/

export const NOT_BASE64 = /[^\w+/=\s-]/

export interface SetAside {
  /** Which of its request's long strings it is. */
  index: number
  isBase64: boolean
  /** At most. */
  length: number
}

/** As the content of a JSON string. */
export function setAsideMark(index: number, textBytes: number): string {
  return `\\u0000set aside ${index} ${textBytes}`
}

export function readSetAsideMark(text: string, isBase64: boolean): SetAside | undefined {
  const [, index, textBytes] = MARK.exec(text) ?? []
  return index === undefined ? undefined : { index: Number(index), isBase64, length: Math.ceil(Number(textBytes) * (isBase64 ? 3 / 4 : 1)) }
}

/** Undoes the escapes of a JSON string that comes in stretches, which can end anywhere. */
export class JsonStringDecoder {
  readonly #line: number
  readonly #utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true })
  #escapeStart = ''
  #highSurrogate = ''

  constructor(line: number) {
    this.#line = line
  }

  decode(bytes: Buffer, isLast: boolean): Buffer {
    const text = this.#escapeStart + this.#toText(bytes, isLast)
    const end = isLast ? text.length : startOfLastEscape(text)
    this.#escapeStart = text.slice(end)
    const value = this.#highSurrogate + this.#unescape(text.slice(0, end))
    this.#highSurrogate = !isLast && /[\uD800-\uDBFF]/.test(value.slice(-1)) ? value.slice(-1) : ''
    return Buffer.from(this.#highSurrogate ? value.slice(0, -1) : value)
  }

  #toText(bytes: Buffer, isLast: boolean): string {
    try {
      return this.#utf8.decode(bytes, { stream: !isLast })
    }
    catch {
      throw notUtf8(this.#line)
    }
  }

  #unescape(text: string): string {
    try {
      return JSON.parse(`"${text}"`) as string
    }
    catch {
      throw badLine(this.#line, 'this is not valid JSON: a body has an escape that is not valid, or a raw control character.')
    }
  }
}

export function notUtf8(line: number): Error {
  return badLine(line, 'the text is not valid UTF-8. Save the file as UTF-8 and send it again.')
}

export async function* decodeBase64(text: AsyncIterable<Buffer> | Iterable<Buffer>, line: number): AsyncGenerator<Buffer> {
  let rest = ''
  for await (const chunk of text) {
    const digits = rest + chunk.toString('latin1').replace(/\s+/g, '')
    if (NOT_BASE64.test(digits)) throw badLine(line, 'a body is marked as base64 but is not.')
    const end = digits.length - digits.length % 4
    rest = digits.slice(end)
    yield Buffer.from(digits.slice(0, end), 'base64')
  }
  yield Buffer.from(rest, 'base64')
}

/** The text's length if it cannot end inside an escape, the longest of which has six characters. */
function startOfLastEscape(text: string): number {
  const last = text.lastIndexOf('\\')
  if (last < 0 || last < text.length - 5) return text.length
  let first = last
  while (text[first - 1] === '\\') first--
  return (last - first) % 2 === 0 ? last : text.length
}
