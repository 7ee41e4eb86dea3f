// Cuts a .http file at its ### lines, and tells each request from what stands before it.
import { quote } from '#shared/format.ts'
import { headerText, trimSpaces } from '#shared/headers.ts'
import { refuseBareCarriageReturn } from '../../../inspect/wire/head.ts'
import { badLine } from '../../../inspect/wire/saved-file.ts'
import type { TextWindow } from '../record.ts'
import { isVouchedFor } from './framing.ts'
import { BLANK, COMMENT, countLineEnds, DEFINITION, lineAt, search, splitLines, type Line } from './lines.ts'

const PROMPT = /^[ \t]*(?:#+|\/\/+)[ \t]*@prompt[ \t]+([^ \t]+)/
const INLINE_SCRIPT = /^[ \t]*<[ \t]*\{%/
const SCRIPT_FILE = /^[ \t]*<[ \t]+[^ \t]/
const RUN_OR_IMPORT = /^[ \t]*(?:run[ \t]+#|(?:run|import)[ \t].*\.(?:http|rest)\b)/
const ESCAPES: Record<string, string> = { 'n': '\n', 'r': '\r', 't': '\t', '\\': '\\' }

/** Files that were joined end to end have one at each seam. */
const BYTE_ORDER_MARK = '\xEF\xBB\xBF'

const SCRIPT_NOT_RUN = 'The script before this request was not run.'

export interface Definition {
  name: string
  value: string
  line: number
}

export interface Section {
  /** From its request line on. Empty if the section has none. */
  request: string
  requestLine: number
  /** Those that stand before the request. */
  definitions: Definition[]
  /** The variables that the editor would ask for, whatever the file defines. */
  prompts: Set<string>
  notes: string[]
  /** Where the next section begins. */
  end: { bytes: number, line: number }
}

/** Stops before a section that may go on past the window. */
export function* readSections(text: string, { firstLine, isLast }: TextWindow): Generator<Section> {
  for (let start = { bytes: 0, line: firstLine }; start.bytes < text.length;) {
    const separator = nextSeparator(text, start.bytes)
    if (separator === text.length && !isLast) return

    const { length, ...preamble } = readPreamble(text.slice(start.bytes, separator), start.line)
    const requestStart = start.bytes + length
    const { end, lookedTo } = requestStart < separator
      ? endOfRequest(text, requestStart)
      : { end: separator, lookedTo: separator }
    if (lookedTo >= text.length && !isLast) return

    const request = text.slice(requestStart, end)
    start = { bytes: end, line: preamble.requestLine + countLineEnds(request) }
    yield { ...preamble, request, end: start }
  }
}

/** Those that follow the request, as in `@token = {{login.response.body.token}}`. */
export function finalDefinitions({ request, requestLine }: Section): Definition[] {
  if (!/\n[ \t]*@/.test(request) || isVouchedFor(request)) return []
  const lines = splitLines(request, requestLine)
  const last = lines.findLastIndex(({ text }) => !BLANK.test(text) && !COMMENT.test(text) && !DEFINITION.test(text))
  return lines.slice(last + 1).flatMap(line => readDefinition(line) ?? [])
}

function readPreamble(text: string, firstLine: number): Omit<Section, 'request' | 'end'> & { length: number } {
  const found = { definitions: [] as Definition[], prompts: new Set<string>(), notes: [] as string[] }
  let [at, number] = [0, firstLine]
  while (at < text.length) {
    if (text.startsWith(BYTE_ORDER_MARK, at)) at += BYTE_ORDER_MARK.length
    const line = lineAt(text, at, number)
    refuseBareCarriageReturn(line.text, number)
    const definition = readDefinition(line)
    const prompt = PROMPT.exec(line.text)?.[1]
    let next = at + line.text.length + line.end.length

    if (definition) found.definitions.push(definition)
    else if (prompt) found.prompts.add(prompt)
    else if (RUN_OR_IMPORT.test(line.text)) found.notes.push(notFollowed(line))
    else if (INLINE_SCRIPT.test(line.text) || SCRIPT_FILE.test(line.text)) found.notes.push(SCRIPT_NOT_RUN)
    else if (!BLANK.test(line.text) && !COMMENT.test(line.text)) break

    if (INLINE_SCRIPT.test(line.text)) next = endOfScript(text, at, number)
    number += countLineEnds(text.slice(at, next))
    at = next
  }
  return { ...found, requestLine: number, length: at }
}

function readDefinition({ text, number }: Line): Definition | undefined {
  const [, name, written = ''] = DEFINITION.exec(text) ?? []
  if (name === undefined) return undefined
  const value = trimSpaces(written).replace(/\\(.)/g, (escape, letter: string) => ESCAPES[letter] ?? escape)
  return { name, value, line: number }
}

function notFollowed({ text, number }: Line): string {
  return `Line ${number} of the file, ${quote(headerText(trimSpaces(text)))}, was not followed.`
}

function endOfScript(text: string, start: number, lineNumber: number): number {
  const close = text.indexOf('%}', start)
  if (close === -1) throw scriptNotClosed(lineNumber)
  return text.indexOf('\n', close) + 1 || text.length
}

export function scriptNotClosed(lineNumber: number): Error {
  return badLine(lineNumber, 'the script that begins here is never closed. End it with %}.')
}

function nextSeparator(text: string, from: number): number {
  return Math.min(search(text, /\n###/g, from) + 1, text.length)
}

/** A body can have a `###` line of its own, as Markdown does. It is no separator if the framing covers it. */
function endOfRequest(text: string, start: number): { end: number, lookedTo: number } {
  const first = nextSeparator(text, start)
  const headEnd = start + search(text.slice(start, first), /\n[ \t\r]*\n/g, 0)
  if (headEnd >= first) return { end: first, lookedTo: first }

  const head = text.slice(start, headEnd)
  const bodyStart = text.indexOf('\n', headEnd + 1) + 1
  const bodyEnd = /^transfer-encoding[ \t]*:.*chunked/im.test(head)
    ? endOfChunks(text, bodyStart)
    : bodyStart + Number(/^content-length[ \t]*:[ \t]*(\d+)/im.exec(head)?.[1] ?? 0)
  const framed = nextSeparator(text, bodyEnd - 1)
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
