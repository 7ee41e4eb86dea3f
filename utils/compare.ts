import { bodyKind } from '#shared/body-kind.ts'
import { formatBytes } from '#shared/format.ts'
import { firstHeader, headerText, type HeaderPairs } from '#shared/headers.ts'
import { formatJson } from '#shared/json-text.ts'
import { encodingByMark, knownEncoding } from '#shared/text-encoding.ts'
import { encodingOf } from '#shared/text-decoding.ts'

export const MAX_COMPARED_BYTES = 4 * 1024 * 1024

const MAX_HEX_BYTES = 64 * 1024
const HEX_WIDTH = 8
const HEX_EXCERPT_BYTES = 128

/** Spaces other than the plain one, and characters that take no room. */
const INVISIBLE = /[\p{Cf}\u00A0\u1680\u2000-\u200A\u2028\u2029\u202F\u205F\u3000]/gu
const LINE_END = /\r\n?|\n/g
const LINE_END_NAMES: Record<string, string> = { '\r\n': 'CRLF', '\n': 'LF', '\r': 'CR' }

export interface ComparedSide {
  request: CapturedRequest
  body: ViewedBody
  /** As they were sent, up to `MAX_COMPARED_BYTES`. */
  bytes: Uint8Array
}

type Pair<Item> = [first: Item, second: Item]

export interface Comparison {
  /** What the lines below them do not make plain. Without lines, they are the whole verdict. */
  notes: string[]
  texts?: Pair<string>
}

export function compareHeads(sides: Pair<ComparedSide>): Comparison {
  const heads = both(sides, ({ request }) => headLines(request))
  if (areEqual(both(heads, lines => lines.join('\n')))) return { notes: ['No differences.'] }

  const texts = both(heads, lines => reveal(lines.map(headerText).join('\n')))
  if (!areEqual(texts)) return { notes: [], texts }
  const escaped = both(heads, lines => lines.join('\n').replace(/[\x80-\xFF]/g, byte => `\\x${hexOf(byte, 2)}`))
  return { notes: ['The same characters are encoded differently, so their bytes are shown.'], texts: escaped }
}

/** The bytes give the verdict. The text, laid out, only shows it. */
export function compareBodies(sides: Pair<ComparedSide>): Comparison {
  const offset = firstDifference(both(sides, ({ bytes }) => bytes))
  if (offset === undefined) return { notes: [describeSameness(sides)] }

  const [{ body: { text: first } }, { body: { text: second } }] = sides
  if (first === undefined || second === undefined) return compareBytes(sides, offset)

  const sent: Pair<string> = [first, second]
  const notes = [...describeStarts(sides), ...describeEncodings(sides), ...describeLineEnds(sent)]
  const laidOut = both(sides, ({ body }) => layOut(body).replace(LINE_END, '\n'))
  if (!areEqual(laidOut)) {
    const looksAlike = areEqual(both(laidOut, text => text.normalize().replace(INVISIBLE, '').replace(/\s/g, '')))
    if (!looksAlike) return { notes, texts: both(laidOut, reveal) }
    notes.push('Only white space or characters that cannot be seen differ. They are spelled out.')
    return { notes, texts: both(laidOut, revealAll) }
  }

  const isCut = sides.some(({ body }) => body.isTruncated)
  const hasOtherSpacing = !areEqual(both(sent, text => text.replace(LINE_END, '\n')))
  if (!isCut) notes.push(hasOtherSpacing ? 'Laid out, they read the same: their spacing differs.' : 'The text is otherwise the same.')
  const excerpt = excerptAt(sides, offset)
  return { ...excerpt, notes: [...notes, ...excerpt.notes] }
}

function both<Item, Result>([first, second]: Pair<Item>, convert: (item: Item) => Result): Pair<Result> {
  return [convert(first), convert(second)]
}

function areEqual<Item>([first, second]: Pair<Item>): boolean {
  return first === second
}

function headLines({ method, url, httpVersion, rawHeaders, trailers }: CapturedRequest): string[] {
  const linesOf = (fields: HeaderPairs): string[] => fields.map(([name, value]) => name ? `${name}: ${value}` : value)
  const trailerLines = trailers.length > 0 ? ['', 'Trailers', ...linesOf(trailers)] : []
  return [`${method} ${url} HTTP/${httpVersion}`, ...linesOf(rawHeaders), ...trailerLines]
}

function firstDifference([first, second]: Pair<Uint8Array>): number | undefined {
  const shared = Math.min(first.length, second.length)
  for (let offset = 0; offset < shared; offset++) {
    if (first[offset] !== second[offset]) return offset
  }
  return first.length === second.length ? undefined : shared
}

function describeSameness(sides: Pair<ComparedSide>): string {
  if (sides.some(({ body, bytes }) => body.size > bytes.length)) {
    const sizes = both(sides, ({ body }) => countOf(body.size, 'byte')).join(' and ')
    return `The first ${formatBytes(MAX_COMPARED_BYTES)} are the same, and the rest is not compared. They have ${sizes}.`
  }
  if (sides.some(({ request }) => request.outcome !== 'complete')) return 'What is stored is the same, but not all of it is stored.'
  if (sides.some(({ request, body }) => request.redacted && body.size > 0)) return 'What is stored is the same, but masks may hide a difference.'
  return 'No differences.'
}

function compareBytes(sides: Pair<ComparedSide>, offset: number): Comparison {
  if (offset >= MAX_HEX_BYTES) return excerptAt(sides, offset)
  const isCut = sides.some(({ body }) => body.size > MAX_HEX_BYTES)
  const notes = isCut ? [`Only the first ${formatBytes(MAX_HEX_BYTES)} of the bodies is shown. ${describeSizes(sides)}`] : []
  return { notes, texts: both(sides, ({ bytes }) => hexDump(bytes.subarray(0, MAX_HEX_BYTES), HEX_WIDTH)) }
}

function excerptAt(sides: Pair<ComparedSide>, offset: number): Comparison {
  const start = offset - offset % HEX_WIDTH
  const texts = both(sides, ({ bytes }) => hexDump(bytes.subarray(start, start + HEX_EXCERPT_BYTES), HEX_WIDTH, start))
  return { notes: [`The bytes first differ at offset ${offset.toLocaleString()}. This is an excerpt.`], texts }
}

function describeSizes(sides: Pair<ComparedSide>): string {
  return `They have ${both(sides, ({ body }) => formatBytes(body.size)).join(' and ')}.`
}

function describeStarts(sides: Pair<ComparedSide>): string[] {
  return sides.some(({ body }) => body.isTruncated) ? [`Only the start of the text is compared. ${describeSizes(sides)}`] : []
}

function describeEncodings(sides: Pair<ComparedSide>): string[] {
  const problems = both(sides, ({ body }) => body.problem)
  const notes = areEqual(problems)
    ? [problems[0] && `Both: ${problems[0]}`]
    : [problems[0] && `The first: ${problems[0]}`, problems[1] && `The second: ${problems[1]}`]
  const encodings = both(sides, encodingName)
  if (!areEqual(encodings)) notes.push(`The first is ${encodings[0]}, and the second is ${encodings[1]}.`)
  return notes.filter(note => note !== undefined)
}

function encodingName({ request, body, bytes }: ComparedSide): string {
  const label = encodingOf(bytes, body.contentType)
  const charset = (knownEncoding(label) === 'utf-8' ? 'utf-8' : label).toUpperCase()
  const coding = firstHeader(request.rawHeaders, 'content-encoding')
  if (coding) return `compressed with ${coding}`
  return encodingByMark(bytes) ? `${charset} with a byte-order mark` : charset
}

function describeLineEnds(texts: Pair<string>): string[] {
  const ends = both(texts, text => text.match(LINE_END) ?? [])
  const [first, second] = both(ends, found => [...new Set(found)].map(end => LINE_END_NAMES[end]).sort().join(' and '))
  if (first && second && first !== second) return [`Lines end with ${first} in the first, and with ${second} in the second.`]
  const areMoved = ends[0].length === ends[1].length && !areEqual(both(ends, found => found.join()))
  return areMoved ? [`Both mix ${first} as line ends, but in different places.`] : []
}

/** Laid out so that a comparison by lines shows what changed. */
function layOut({ text = '', contentType }: ViewedBody): string {
  const kind = bodyKind(contentType, text)
  if (kind === 'form') return text.replaceAll('&', '\n&')
  return kind === 'xml' ? formatXml(text) : formatJson(text).formatted ?? text
}

function reveal(text: string): string {
  return text.replace(INVISIBLE, spellOut)
}

/** Also shows accents that are characters of their own, tabs, spaces at the end of a line, and the last line end. */
function revealAll(text: string): string {
  return reveal(text)
    .replace(/\p{M}/gu, spellOut)
    .replaceAll('\t', '⟨tab⟩')
    .replace(/(?<! ) +$/gm, spaces => '⟨space⟩'.repeat(spaces.length))
    .replace(/\n$/, '⟨line end⟩')
}

function spellOut(character: string): string {
  return `⟨U+${hexOf(character, 4)}⟩`
}

function hexOf(character: string, digits: number): string {
  return (character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(digits, '0')
}
