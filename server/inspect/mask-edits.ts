// Finds what to mask in a body, in each of the ways in which its bytes can be read.
import { firstHeader, type HeaderPairs } from '#shared/headers.ts'
import { MASK, maskOf, type Redactor } from '#shared/redact.ts'
import { isMask } from '#shared/redact/spans.ts'
import { encodingOf, withCharset } from '#shared/text-decoding.ts'
import { encodingOfFile, knownEncoding } from '#shared/text-encoding.ts'
import { locateParts, type LocatedPart } from './multipart/form.ts'
import { isMultipart } from './multipart/parts.ts'

/** A stretch of the body, and the bytes that take its place, one character for each. */
export type Edit = [start: number, end: number, mask: string]

type Insertion = [at: number, text: string]

/** In these charsets, the second byte of a character can be a backslash, which would seem to escape a quote. */
const TWO_BYTE_CHARACTERS = new Map([
  ['shift_jis', /[\x81-\x9F\xE0-\xFC][\x40-\xFE]/g],
  ...['gbk', 'gb18030', 'big5'].map(encoding => [encoding, /[\x81-\xFE][\x40-\xFE]/g] as const),
])

/** In order, and apart. `text` is the body with one character for each byte. */
export async function editsOf(redactor: Redactor, body: Buffer, text: string, headers: HeaderPairs): Promise<Edit[]> {
  const parts = isMultipart(headers) ? await locateParts(body, headers) : []
  const asBytes = regularEdits(redactor, text, parts.flatMap(part => missingLines(text, part)))
  const inParts = parts.flatMap(part => partEdits(redactor, part))

  // Binary data can begin as UTF-16 does, and a label can be wrong, so the body is read both ways.
  const sniffed = encodingOfFile(body)
  const declared = knownEncoding(encodingOf(body, firstHeader(headers, 'content-type')))
  const decoded = encodedEdits(redactor, body, sniffed === 'utf-8' ? declared : sniffed)
  return inParts.length + decoded.length === 0 ? asBytes : merged([...inParts, ...asBytes, ...decoded])
}

/** The scan knows a part by the blank line before it and the delimiter's line after it, which devices leave out. */
function missingLines(text: string, { offset, size }: LocatedPart): Insertion[] {
  const end = offset + size
  const insertions: Insertion[] = []
  if (!/\n\r?\n$/.test(text.slice(Math.max(offset - 3, 0), offset))) insertions.push([offset, '\r\n'])
  if (!/^\r?\n--/.test(text.slice(end, end + 4))) insertions.push([end, '\r\n--\r\n'])
  return insertions
}

/** Scans the text as it would be with the insertions, and gives the places in it as it is. */
function regularEdits(redactor: Redactor, text: string, insertions: Insertion[]): Edit[] {
  const pieces = insertions.map(([at, inserted], index) => text.slice(insertions[index - 1]?.[0] ?? 0, at) + inserted)
  const regular = pieces.join('') + text.slice(insertions.at(-1)?.[0] ?? 0)

  // The spans are in order, so each insertion is passed once.
  let passed = 0
  let shift = 0
  const asSent = (position: number): number => {
    for (let next = insertions[passed]; next && position - shift > next[0]; next = insertions[++passed]) {
      const [at, { length }] = next
      if (position - shift < at + length) return at
      shift += length
    }
    return position - shift
  }
  const edits = redactor.spans(regular).map((span): Edit => [asSent(span[0]), asSent(span[1]), maskOf(span)])
  return edits.filter(([start, end]) => end > start)
}

function partEdits(redactor: Redactor, { name, content, contentType, charset, offset, size }: LocatedPart): Edit[] {
  const type = withCharset(contentType, charset)
  if (name !== null && redactor.isSecret(name)) {
    if (size === 0 || isMask(content.toString('latin1'))) return []
    const labelled = knownEncoding(encodingOf(new Uint8Array(), type))
    return [[offset, offset + size, encodeMask(MASK, labelled)]]
  }
  const edits = encodedEdits(redactor, content, knownEncoding(encodingOf(content, type)))
  return edits.map(([start, end, mask]) => [offset + start, offset + end, mask])
}

/** What a scan of the bytes can miss in this encoding. */
function encodedEdits(redactor: Redactor, content: Buffer, encoding = 'utf-8'): Edit[] {
  if (encoding.startsWith('utf-16')) return utf16Edits(redactor, content, encoding)
  const character = TWO_BYTE_CHARACTERS.get(encoding)
  if (!character || !content.includes('\\')) return []
  const text = content.toString('latin1').replace(character, bytes => bytes.replace('\\', '\xFF'))
  return redactor.spans(text).map(span => [span[0], span[1], maskOf(span)])
}

function utf16Edits(redactor: Redactor, content: Buffer, encoding: string): Edit[] {
  const units = content.subarray(0, content.length - content.length % 2)
  const littleEndian = encoding === 'utf-16be' ? Buffer.from(units).swap16() : units
  // As a space, the byte-order mark keeps its place and does not hide that the first line begins.
  const text = littleEndian.toString('utf16le').replace(/^\uFEFF/, ' ')
  return redactor.spans(text).map(span => [span[0] * 2, span[1] * 2, encodeMask(maskOf(span), encoding)])
}

function encodeMask(mask: string, encoding: string | undefined): string {
  if (!encoding?.startsWith('utf-16')) return mask
  return mask.replace(/./g, encoding === 'utf-16be' ? '\0$&' : '$&\0')
}

/** Edits that overlap become one, with the mask of the first. */
function merged(edits: Edit[]): Edit[] {
  const apart: Edit[] = []
  for (const edit of edits.sort((a, b) => a[0] - b[0])) {
    const last = apart.at(-1)
    if (last && edit[0] < last[1]) last[1] = Math.max(last[1], edit[1])
    else apart.push(edit)
  }
  return apart
}
