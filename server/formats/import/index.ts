// Reads a file of requests as it arrives, a piece at a time, telling its format by its content.
import { MAX_IMPORTED_REQUEST_BYTES } from '#shared/api.ts'
import { formatBytes } from '#shared/format.ts'
import { Refusal } from '../../base/errors.ts'
import { ByteReader } from '../../inspect/wire/byte-reader.ts'
import { asPlainBytes, badLine } from '../../inspect/wire/saved-file.ts'
import { JsonSplitter, type JsonRecord, type LongText, type Split } from './json-splitter.ts'
import type { Piece } from './parse.ts'
import type { ImportedRequest, Parsed, TextWindow } from './record.ts'

/** A piece is a few milliseconds of work for each thread that handles it, unless one request alone is larger. */
const PIECE_BYTES = 256 * 1024
const PIECE_REQUESTS = 250

const CHUNK_BYTES = 64 * 1024

/** What reading a file needs of its surroundings. */
export interface ImportTools {
  parse: (piece: Piece, bytes: number) => Promise<Parsed>
  /** Waits until there is memory for a piece of this size. That lasts until the next requests have been taken. */
  reserve: (bytes: number) => Promise<void> | undefined
  /** Keeps a long string of the next request. That request then comes alone. */
  setAside: (text: LongText) => Promise<void>
}

export async function* readImport(file: AsyncIterable<Buffer>, tools: ImportTools): AsyncGenerator<ImportedRequest[]> {
  const reader = new ByteReader(asPlainBytes(file))
  const start = (await reader.peek(CHUNK_BYTES)).toString('latin1', 0, CHUNK_BYTES)
  const preamble = /^(?:[ \t\r\n]|#.*|\/\/.*)*/.exec(start)?.[0] ?? ''
  // The spaces before the first word stay, so that its column is right.
  reader.skip(preamble.replace(/(?<=^|[\r\n])[ \t]+$/, '').length)

  let isEmpty = true
  for await (const requests of chooseReader(start.slice(preamble.length), reader, tools)) {
    isEmpty &&= requests.length === 0
    yield requests
  }
  if (isEmpty) throw new Refusal(400, 'There is no request in this file. Send HAR, JSONL, a .http file or a curl command.')
}

function chooseReader(start: string, reader: ByteReader, tools: ImportTools): AsyncGenerator<ImportedRequest[]> {
  if (/^[{[]/.test(start)) return readJson(reader, tools)
  if (start.startsWith('id,seq,')) throw badLine(1, 'CSV is for spreadsheets and does not keep every byte. Export and import JSONL or HAR.')
  return readText(/^(?:\$ )?(?:curl(?:\.exe)?|printf|echo|cat)(?:[\s<]|$)/.test(start) ? 'curl' : 'http', reader, tools)
}

async function* readJson(reader: ByteReader, tools: ImportTools): AsyncGenerator<ImportedRequest[]> {
  const records: JsonRecord[] = []
  let bytes = 0
  let hasSetAside = false
  async function* flush(): AsyncGenerator<ImportedRequest[]> {
    if (records.length > 0) yield (await tools.parse({ format: 'json', records: records.splice(0) }, bytes)).requests
    bytes = 0
  }

  for await (const split of splitJson(reader, tools)) {
    if ('record' in split) {
      records.push(split.record)
      bytes += split.record.bytes.length
      if (hasSetAside || bytes >= PIECE_BYTES || records.length >= PIECE_REQUESTS) yield* flush()
      hasSetAside = false
      continue
    }
    // The earlier records go first, so that of several mistakes the first is named.
    yield* flush()
    if ('failure' in split) throw split.failure
    if ('frame' in split) await tools.parse({ format: 'frame', frame: split.frame }, split.frame.head.bytes.length + split.frame.tail.bytes.length)
    else await tools.setAside(split.text)
    hasSetAside = 'text' in split
  }
  yield* flush()
}

async function* splitJson(reader: ByteReader, tools: ImportTools): AsyncGenerator<Split> {
  const splitter = new JsonSplitter(reader.lineNumber)
  for await (const chunk of reader.read()) {
    for (let at = 0; at < chunk.length; at += CHUNK_BYTES) {
      yield* splitter.write(chunk.subarray(at, at + CHUNK_BYTES))
      if (splitter.heldBytes > MAX_IMPORTED_REQUEST_BYTES) yield { failure: tooLarge(splitter.heldSince) }
      if (splitter.heldBytes > 2 * PIECE_BYTES) await tools.reserve(splitter.heldBytes)
    }
  }
  yield* splitter.end()
}

/** Only the parser can tell where such a request ends, so it is shown a window of the file, and says how far it got. */
async function* readText(format: 'http' | 'curl', reader: ByteReader, tools: ImportTools): AsyncGenerator<ImportedRequest[]> {
  let window: TextWindow = { firstLine: reader.lineNumber, isLast: false, maxRequests: PIECE_REQUESTS }
  for (let size = PIECE_BYTES; (await reader.peek(1)).length > 0;) {
    if (size > PIECE_BYTES) await tools.reserve(size)
    const ahead = await reader.peek(size + 1)
    const bytes = new Uint8Array(ahead.subarray(0, size))
    const { requests, reached } = await tools.parse({ format, bytes, window: { ...window, isLast: ahead.length <= size } }, bytes.length)
    if (!reached?.bytes) {
      if (size >= MAX_IMPORTED_REQUEST_BYTES) throw tooLarge(window.firstLine)
      size = Math.min(2 * size, MAX_IMPORTED_REQUEST_BYTES)
      continue
    }
    reader.skip(reached.bytes)
    window = { ...window, firstLine: reached.line, isForCmd: reached.isForCmd }
    size = PIECE_BYTES
    yield requests
  }
}

function tooLarge(line: number): Refusal {
  const limit = formatBytes(MAX_IMPORTED_REQUEST_BYTES)
  return new Refusal(413, `Line ${line}: the request that begins here takes more than ${limit} of the file. Check that it ends, or send it alone to ingest.`)
}
