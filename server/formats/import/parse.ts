// The part of an import that runs in an analysis thread: from a piece of a file to its requests.
import { isUtf8 } from 'node:buffer'
import { walkJson } from '#shared/json-text.ts'
import { Refusal } from '../../base/errors.ts'
import { badJson, type Position } from '../../inspect/wire/saved-file.ts'
import { parseCurl } from './curl.ts'
import { parseHarEntry } from './har.ts'
import { findVariables, parseHttpFile, type HttpFileState, type ParsedHttp } from './http-file.ts'
import type { JsonFrame, JsonRecord } from './json-splitter.ts'
import { parseJsonlRecord } from './jsonl.ts'
import { listPostmanItems, type PostmanItem } from './postman/collection.ts'
import { parsePostmanItems } from './postman/request.ts'
import type { Parsed, TextWindow } from './record.ts'
import { notUtf8 } from './set-aside.ts'

export type Piece
  = | { format: 'json', records: JsonRecord[] }
    | { format: 'frame', frame: JsonFrame }
    | { format: 'postman', items: PostmanItem[] }
    | { format: 'curl', bytes: Uint8Array, window: TextWindow }
    | { format: 'http' | 'http variables', bytes: Uint8Array, window: TextWindow, state: HttpFileState }

export interface ParsedPiece extends ParsedHttp {
  /** What a Postman collection holds. It comes back to be made into requests, a piece at a time. */
  items?: PostmanItem[]
}

export async function parsePiece(piece: Piece): Promise<ParsedPiece> {
  if (piece.format === 'json') return parseRecords(piece.records)
  if (piece.format === 'frame') return checkFrame(piece.frame)
  if (piece.format === 'postman') return { requests: parsePostmanItems(piece.items) }
  const text = asBuffer(piece.bytes).toString('latin1')
  if (piece.format === 'curl') return parseCurl(text, piece.window)
  return (piece.format === 'http' ? parseHttpFile : findVariables)(text, piece.window, piece.state)
}

function parseRecords(records: JsonRecord[]): ParsedPiece {
  const parsed = records.map(parseRecord)
  return {
    requests: parsed.flatMap(({ requests }) => requests),
    skipped: parsed.flatMap(({ skipped = [] }) => skipped),
    items: parsed.flatMap(({ items = [] }) => items),
  }
}

function parseRecord(record: JsonRecord): ParsedPiece {
  const { kind, number, line } = record
  const text = toText(record)
  // Checked first, because JSON.parse names no line and knows no limit.
  const problem = walkJson(text)
  if (problem) throw badJson(positionAfter(record, text.slice(0, problem.offset)), problem.message, problem.isTooDeep)

  const given = JSON.parse(text) as object
  if (kind === 'entry') return parseHarEntry(given, `Line ${line}, entry ${number}`)
  if (kind === 'line' && 'log' in given && !('method' in given)) throw new Refusal(400, 'This looks like a HAR file, but log.entries is not a list.')
  const items = listPostmanItems(given)
  if (items) return { requests: [], items }
  return { requests: [parseJsonlRecord(given, kind === 'line' ? `Line ${line}` : `Request ${number}`)] }
}

function checkFrame({ head, tail }: JsonFrame): Parsed {
  const [before, after] = [toText(head), toText(tail)]
  const problem = walkJson(before + after)
  if (!problem) return { requests: [] }
  const position = problem.offset < before.length
    ? positionAfter(head, before.slice(0, problem.offset))
    : positionAfter(tail, after.slice(0, problem.offset - before.length))
  throw badJson(position, problem.message, problem.isTooDeep)
}

function positionAfter(start: Position, text: string): Position {
  const lines = text.split(/\r\n?|\n/)
  const length = lines.at(-1)?.length ?? 0
  return { line: start.line + lines.length - 1, column: length + (lines.length === 1 ? start.column : 1) }
}

/** JSON is UTF-8. Guessing at a code page could change a body without anybody noticing. */
function toText({ bytes, line }: Position & { bytes: Uint8Array }): string {
  if (isUtf8(bytes)) return asBuffer(bytes).toString()
  const lines = asBuffer(bytes).toString('latin1').split('\n')
  throw notUtf8(line + lines.findIndex(text => !isUtf8(Buffer.from(text, 'latin1'))))
}

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
}
