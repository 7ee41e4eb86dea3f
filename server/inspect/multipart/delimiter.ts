// Finds the lines that separate the parts of a multipart body. Texts here have one character for each byte.
import { headerParameter } from '#shared/headers.ts'

/** RFC 2046 allows 70. */
const MAX_BOUNDARY_LENGTH = 256

/** Whether some text is a delimiter can be told from this many bytes, counted from its start. */
export const DELIMITER_LOOKAHEAD = 1024

/** How the headers of a part begin. Where the framing is irregular, this tells a part from content. */
export const PART_HEADER = '(?:[Cc]ontent|CONTENT|[Xx])-[\\w-]{1,64} ?:'

const PADDING = '[ \\t]{0,256}'
const END_OF_BODY = '[\\s\\0]{0,256}$'

/** What may follow a delimiter that begins a line. Anything else makes it content, such as a nested boundary. */
const AFTER_REGULAR = `--(?![\\w-])|${PADDING}(?:\\r?\\n|${PART_HEADER})|${END_OF_BODY}`

/** In the middle of a line, it takes more to be sure. */
const AFTER_IRREGULAR = `(?:--)?(?:\\s{0,256}${PART_HEADER}|${END_OF_BODY})`

const FIRST_LINE = new RegExp(`^\\s{0,256}(\\S[^\\r\\n]{0,${MAX_BOUNDARY_LENGTH}})\\r?\\n${PART_HEADER}`)

export class Delimiter {
  /** The boundary with its leading dashes. */
  readonly text: string
  readonly #afterCrlf: RegExp
  readonly #afterLf: RegExp

  constructor(text: string) {
    const literal = text.replace(/[^\w-]/g, '\\$&')
    const after = (lineEnd: string): RegExp =>
      new RegExp(`(?<=^|${lineEnd})${literal}(?=${AFTER_REGULAR})|(?<!-)${literal}(?=${AFTER_IRREGULAR})`, 'g')
    this.text = text
    this.#afterCrlf = after('\\r\\n')
    this.#afterLf = after('\\n')
  }

  /** Where the first one begins, or -1. Where the sender ends its lines with CRLF, a bare LF begins no line. */
  indexIn(text: string, from = 0, usesCrlf = false): number {
    if (!text.includes(this.text, from)) return -1
    const pattern = usesCrlf ? this.#afterCrlf : this.#afterLf
    pattern.lastIndex = from
    return pattern.exec(text)?.index ?? -1
  }

  begins(text: string): boolean {
    return text.startsWith(this.text) && this.indexIn(text) === 0
  }
}

/** The one that Content-Type names if the body has that, and otherwise the one that the body begins with. */
export function chooseDelimiter(contentType: string | undefined, start: string): Delimiter | undefined {
  const meant = looseBoundary(contentType)
  const boundaries = [headerParameter(contentType, 'boundary') ?? '', meant].filter(isUsable)
  const spellings = boundaries.map(boundary => `--${boundary}`)
  // Many cameras name the boundary with the dashes that only the body should add.
  if (isUsable(meant) && meant.startsWith('--')) spellings.push(meant)

  const named = spellings.map(spelling => new Delimiter(spelling))
  const present = named.find(delimiter => delimiter.indexIn(start) !== -1)
  if (present) return present

  const firstLine = FIRST_LINE.exec(start)?.[1]?.trimEnd() ?? ''
  const isDelimiter = firstLine !== '' && (firstLine === meant || /^--./.test(firstLine))
  return isDelimiter ? new Delimiter(firstLine) : named[0]
}

/** Allows spaces around the equals sign, a comma for the semicolon, and quotes of any kind or number. */
function looseBoundary(contentType = ''): string {
  const value = /\bboundary ?[=:]([^;,]{0,300})/i.exec(contentType)?.[1] ?? ''
  return value.replace(/^[\s"'\\]+|[\s"'\\]+$/g, '')
}

function isUsable(boundary: string): boolean {
  return boundary !== '' && boundary.length <= MAX_BOUNDARY_LENGTH
}
