// The part of an import that runs in an analysis thread: from a piece of a file to its requests.
import { isUtf8 } from 'node:buffer'
import { walkJson } from '#shared/json-text.ts'
import { Refusal } from '../../base/errors.ts'
import { badJson, type Position } from '../../inspect/wire/saved-file.ts'
import { parseCurl } from './curl.ts'
import { parseHarEntry } from './har.ts'
import { parseHttpFile } from './http-file.ts'
import type { JsonFrame, JsonRecord } from './json-splitter.ts'
import { parseJsonlRecord } from './jsonl.ts'
import type { Parsed, TextWindow } from './record.ts'
import { notUtf8 } from './set-aside.ts'

export type Piece
  = | { format: 'json', records: JsonRecord[] }
    | { format: 'frame', frame: JsonFrame }
    | { format: 'http' | 'curl', bytes: Uint8Array, window: TextWindow }

export async function parsePiece(piece: Piece): Promise<Parsed> {
  if (piece.format === 'json') return parseRecords(piece.records)
  if (piece.format === 'frame') return checkFrame(piece.frame)
  const text = asBuffer(piece.bytes).toString('latin1')
  return piece.format === 'curl' ? parseCurl(text, piece.window) : parseHttpFile(text, piece.window)
}

function parseRecords(records: JsonRecord[]): Parsed {
  const parsed = records.map(parseRecord)
  return {
    requests: parsed.flatMap(({ requests }) => requests),
    skipped: parsed.flatMap(({ skipped = [] }) => skipped),
  }
}

function parseRecord(record: JsonRecord): Parsed {
  const { kind, number, line } = record
  const text = toText(record)
  // Checked first, because JSON.parse names no line and knows no limit.
  const problem = walkJson(text)
  if (problem) throw badJson(positionAfter(record, text.slice(0, problem.offset)), problem.message, problem.isTooDeep)

  const given = JSON.parse(text) as object
  if (kind === 'entry') return parseHarEntry(given, `Line ${line}, entry ${number}`)
  if (kind === 'line' && 'log' in given && !('method' in given)) throw new Refusal(400, 'This looks like a HAR file, but log.entries is not a list.')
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
