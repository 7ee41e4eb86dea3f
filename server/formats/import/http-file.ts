import { Readable } from 'node:stream'
import { BLANK_OR_COMMENT } from '../../inspect/wire/head.ts'
import { parseRawRequest } from '../raw-http/parse.ts'
import { COMPLETE, type ImportedRequest, type Parsed, type TextWindow } from './record.ts'

/** One request, or several with `###` lines between them, as editors' HTTP clients keep them. `text` has a character for each byte. */
export async function parseHttpFile(text: string, { firstLine, isLast, maxRequests }: TextWindow): Promise<Parsed> {
  const requests: ImportedRequest[] = []
  let [start, lineNumber] = [0, firstLine]
  while (start < text.length && requests.length < maxRequests) {
    const lineEnd = text.indexOf('\n', start) + 1 || text.length
    const isRequest = !BLANK_OR_COMMENT.test(text.slice(start, lineEnd).trimEnd())
    const { end, lookedTo } = isRequest ? endOfRequest(text, start) : { end: lineEnd, lookedTo: lineEnd }
    if (lookedTo >= text.length && !isLast) break
    const section = text.slice(start, end)
    if (isRequest) requests.push(await parseSection(section, lineNumber))
    lineNumber += section.split('\n').length - 1
    start = end
  }
  return { requests, reached: { bytes: start, line: lineNumber } }
}

async function parseSection(section: string, lineNumber: number): Promise<ImportedRequest> {
  // With no declared length, the blank lines before the next request are not part of this one.
  const isFramed = /^(?:content-length|transfer-encoding)[ \t]*:/im.test(section.slice(0, search(section, /\n[ \t\r]*\n/g, 0)))
  const end = isFramed ? section.length : search(section, /[\r\n]/g, lastVisibleIndex(section))

  const pieces: Buffer[] = []
  const parsed = await parseRawRequest(Readable.from([Buffer.from(section.slice(0, end), 'latin1')]), piece => void pieces.push(piece), lineNumber)
  return { ...COMPLETE, ...parsed, body: new Uint8Array(Buffer.concat(pieces)) }
}

/** A body can have a `###` line of its own, as Markdown does. Where the framing vouches for that, the line is not a separator. */
function endOfRequest(text: string, start: number): { end: number, lookedTo: number } {
  const nextSeparator = (from: number): number => Math.min(search(text, /\n###/g, from) + 1, text.length)
  const first = nextSeparator(start)
  const headEnd = start + search(text.slice(start, first), /\n[ \t\r]*\n/g, 0)
  if (headEnd >= first) return { end: first, lookedTo: first }

  const head = text.slice(start, headEnd)
  const bodyStart = text.indexOf('\n', headEnd + 1) + 1
  const bodyEnd = /^transfer-encoding[ \t]*:.*chunked/im.test(head)
    ? endOfChunks(text, bodyStart)
    : bodyStart + Number(/^content-length[ \t]*:[ \t]*(\d+)/im.exec(head)?.[1] ?? 0)
  const framed = nextSeparator(bodyEnd - 1)
  const isFramed = bodyEnd <= text.length && text.slice(bodyEnd, framed).trim() === ''
  return { end: isFramed ? framed : first, lookedTo: Math.max(first, framed) }
}

/** Where the trailers end, or where the chunks stop making sense. */
function endOfChunks(text: string, start: number): number {
  const sizeLine = /\r?\n?([\da-f]{1,12})[^\n]*\n/iy
  for (let at = start; ;) {
    sizeLine.lastIndex = at
    const size = Number.parseInt(sizeLine.exec(text)?.[1] ?? '', 16)
    if (Number.isNaN(size)) return at
    if (size === 0) return search(text, /\n\r?\n|\n###/g, sizeLine.lastIndex - 1)
    at = sizeLine.lastIndex + size
  }
}

function lastVisibleIndex(text: string): number {
  let index = text.length - 1
  while (index > 0 && ' \t\r\n'.includes(text.charAt(index))) index--
  return index
}

/** The length of the text if the pattern is not found. */
function search(text: string, pattern: RegExp, from: number): number {
  pattern.lastIndex = from
  return pattern.exec(text)?.index ?? text.length
}
