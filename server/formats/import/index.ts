// Reads a file of requests as it arrives, a piece at a time, telling its format by its content.
import { MAX_IMPORTED_REQUEST_BYTES } from '#shared/api.ts'
import { formatBytes } from '#shared/format.ts'
import { Refusal } from '../../base/errors.ts'
import { ByteReader } from '../../inspect/wire/byte-reader.ts'
import { asPlainBytes, badLine } from '../../inspect/wire/saved-file.ts'
import type { HttpFileState } from './http-file.ts'
import { JsonSplitter, type JsonRecord, type LongText, type Split } from './json-splitter.ts'
import type { ParsedPiece, Piece } from './parse.ts'
import type { PostmanItem } from './postman/collection.ts'
import type { ImportedRequest, TextWindow } from './record.ts'

/** A piece is a few milliseconds of work for each thread that handles it, unless one request alone is larger. */
const PIECE_BYTES = 256 * 1024
const PIECE_REQUESTS = 250

const CHUNK_BYTES = 64 * 1024

/** How much of a .http file is held at once to find the variables that it defines after using them. */
const LOOK_AHEAD_BYTES = 8 * 1024 * 1024

const FORMATS = 'HAR, JSONL, a .http file, a Postman collection or a curl command'
const CURL = /^(?:\$ )?(?:curl(?:\.exe)?|printf|echo|cat)(?:[\s<]|$)/
const EDITOR_LINE = /^(?:[A-Z]+ (?:\/|https?:|\{\{)|https?:|@[\w.-]+ *=)/m

/** What reading a file needs of its surroundings. */
export interface ImportTools {
  parse: (piece: Piece, bytes: number) => Promise<ParsedPiece>
  /** Waits until there is memory for a piece of this size. That lasts until the next requests have been taken. */
  reserve: (bytes: number) => Promise<void> | undefined
  /** Keeps a long string of the next request. That request then comes alone. */
  setAside: (text: LongText) => Promise<void>
}

export async function* readImport(file: AsyncIterable<Buffer>, tools: ImportTools): AsyncGenerator<ImportedRequest[]> {
  const reader = new ByteReader(asPlainBytes(file))
  const start = (await reader.peek(CHUNK_BYTES)).toString('latin1', 0, CHUNK_BYTES)
  const preamble = /^(?:[ \t\r\n]|#.*|\/\/.*)*/.exec(start)?.[0] ?? ''
  const format = await tellFormat(start.slice(preamble.length), tools)
  // The comments of a .http file can be directives. The spaces before the first word stay, so that its column is right.
  if (format !== 'http') reader.skip(preamble.replace(/(?<=^|[\r\n])[ \t]+$/, '').length)

  let isEmpty = true
  const pieces = format === 'json' ? readJson(reader, tools) : readText(format, reader, tools)
  for await (const requests of pieces) {
    isEmpty &&= requests.length === 0
    yield requests
  }
  if (isEmpty) throw new Refusal(400, `There is no request in this file. Send ${FORMATS}.`)
}

async function tellFormat(start: string, tools: ImportTools): Promise<'json' | 'curl' | 'http'> {
  // A .http file can begin with a {{variable}}, and JSON cannot.
  if (/^(?:\{(?!\{)|\[)/.test(start)) return 'json'
  if (start.startsWith('id,seq,')) throw badLine(1, 'CSV is for spreadsheets and does not keep every byte. Export and import JSONL or HAR.')
  if (!CURL.test(start)) return 'http'
  if (!start.includes('\n###') || !EDITOR_LINE.test(start)) return 'curl'

  // Either a .http file begins with a curl command, or a curl command has such a file for its body.
  const bytes = new Uint8Array(Buffer.from(`${start}\n`, 'latin1'))
  const window = { firstLine: 1, isLast: false, maxRequests: PIECE_REQUESTS }
  try {
    await tools.parse({ format: 'curl', bytes, window }, bytes.length)
    return 'curl'
  }
  catch (error) {
    if (error instanceof Refusal && error.statusCode === 400) return 'http'
    throw error
  }
}

async function* readJson(reader: ByteReader, tools: ImportTools): AsyncGenerator<ImportedRequest[]> {
  const records: JsonRecord[] = []
  let bytes = 0
  let hasSetAside = false
  async function* flush(): AsyncGenerator<ImportedRequest[]> {
    if (records.length === 0) return
    const { requests, items = [] } = await tools.parse({ format: 'json', records: records.splice(0) }, bytes)
    if (requests.length > 0 || items.length === 0) yield requests
    yield* readPostmanItems(items, bytes, tools)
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

async function* readPostmanItems(
  items: PostmanItem[],
  heldBytes: number,
  tools: ImportTools,
): AsyncGenerator<ImportedRequest[]> {
  while (items.length > 0) {
    if (heldBytes > 2 * PIECE_BYTES) await tools.reserve(heldBytes)
    const piece: PostmanItem[] = []
    let bytes = 0
    for (const item of items.slice(0, PIECE_REQUESTS)) {
      piece.push(item)
      bytes += item.json.length
      if (bytes >= PIECE_BYTES) break
    }
    const { requests } = await tools.parse({ format: 'postman', items: piece }, bytes)
    items.splice(0, requests.length)
    yield requests
  }
}

async function* splitJson(reader: ByteReader, tools: ImportTools): AsyncGenerator<Split> {
  const splitter = new JsonSplitter(reader.lineNumber)
  for await (const chunk of reader.read()) {
    for (let at = 0; at < chunk.length; at += CHUNK_BYTES) {
      yield* splitter.write(chunk.subarray(at, at + CHUNK_BYTES))
      if (splitter.heldBytes > MAX_IMPORTED_REQUEST_BYTES) {
        yield { failure: splitter.holdsCollection ? collectionTooLarge() : tooLarge(splitter.heldSince) }
      }
      if (splitter.heldBytes > 2 * PIECE_BYTES) await tools.reserve(splitter.heldBytes)
    }
  }
  yield* splitter.end()
}

/** Only the parser can tell where such a request ends, so it is shown a window of the file, and says how far it got. */
async function* readText(format: 'http' | 'curl', reader: ByteReader, tools: ImportTools): AsyncGenerator<ImportedRequest[]> {
  let window: TextWindow = { firstLine: reader.lineNumber, isLast: false, maxRequests: PIECE_REQUESTS }
  let state: HttpFileState = { variables: new Map(), hasRequests: false }
  /** How much of what is still unread has been searched for variables. */
  let searched = 0
  for (let size = PIECE_BYTES; (await reader.peek(1)).length > 0;) {
    if (Math.max(size, searched) > PIECE_BYTES) await tools.reserve(Math.max(size, searched))
    const ahead = await reader.peek(size + 1)
    const bytes = new Uint8Array(ahead.subarray(0, size))
    if (format === 'http' && searched < bytes.length && ahead.includes('{{')) {
      ({ state, searched } = await searchForVariables(reader, size, window, state, tools))
    }
    const isLast = ahead.length <= size
    const parsed = await tools.parse({ format, bytes, window: { ...window, isLast }, state }, bytes.length)
    const { requests, reached } = parsed
    if (!reached?.bytes) {
      if (size >= MAX_IMPORTED_REQUEST_BYTES) throw tooLarge(window.firstLine)
      size = Math.min(2 * size, MAX_IMPORTED_REQUEST_BYTES)
      continue
    }
    reader.skip(reached.bytes)
    window = { ...window, firstLine: reached.line, isForCmd: reached.isForCmd }
    state = parsed.state ?? state
    searched = Math.max(searched - reached.bytes, 0)
    size = PIECE_BYTES
    yield requests
  }
}

async function searchForVariables(
  reader: ByteReader,
  windowBytes: number,
  window: TextWindow,
  state: HttpFileState,
  tools: ImportTools,
): Promise<{ state: HttpFileState, searched: number }> {
  // In steps, so that a short file reserves no more memory than it takes.
  let size = windowBytes
  while (size < LOOK_AHEAD_BYTES && (await reader.peek(size + 1)).length > size) {
    size *= 2
    await tools.reserve(size)
  }
  const ahead = await reader.peek(size + 1)
  const bytes = new Uint8Array(ahead.subarray(0, size))
  const searched = bytes.length
  const isLast = ahead.length <= size
  const found = await tools.parse({ format: 'http variables', bytes, window: { ...window, isLast }, state }, searched)
  return { state: found.state ?? state, searched }
}

function collectionTooLarge(): Refusal {
  const limit = formatBytes(MAX_IMPORTED_REQUEST_BYTES)
  return new Refusal(413, `A Postman collection may take ${limit}. Export it in parts, or without its examples.`)
}

function tooLarge(line: number): Refusal {
  const limit = formatBytes(MAX_IMPORTED_REQUEST_BYTES)
  return new Refusal(413, `Line ${line}: the request that begins here takes more than ${limit} of the file. Check that it ends, or send it alone to ingest.`)
}
