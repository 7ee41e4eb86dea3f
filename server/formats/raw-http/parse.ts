// Reads one request from text that a person pasted or saved. http-parser-js would serve for a wire, but it cannot
// say which line is wrong, and a pasted request's body ends with the text, whatever its Content-Length claims.
import { quote } from '#shared/format.ts'
import { firstHeader, headerList, isNamed, type HeaderPairs } from '#shared/headers.ts'
import type { RequestHead } from '../../base/model.ts'
import { ByteReader } from '../../inspect/wire/byte-reader.ts'
import { asPlainBytes, badLine } from '../../inspect/wire/saved-file.ts'
import { readFields, readHead, type ParsedHead } from '../../inspect/wire/head.ts'

/** Only a body up to this size is checked for what editors do to line ends. A larger one is streamed as it is. */
const MAX_REPAIRED_BYTES = 1024 * 1024
const MAX_SIZE_LINE = 4096
const CHUNK_SIZE = /^([\da-f]{1,12})[ \t]*(?:;.*)?$/i

export interface ParsedRequest {
  head: RequestHead
  trailers: HeaderPairs
}

/** Takes the body piece by piece. */
export type BodySink = (bytes: Buffer) => Promise<void> | undefined

export async function parseRawRequest(source: AsyncIterable<Buffer>, sink: BodySink, firstLine = 1): Promise<ParsedRequest> {
  const reader = new ByteReader(asPlainBytes(source), firstLine)
  return readRawBody(reader, await readHead(reader), sink)
}

/** Reads what follows the head, and corrects the head's Content-Length by it. */
export async function readRawBody(reader: ByteReader, parsed: ParsedHead, sink: BodySink): Promise<ParsedRequest> {
  const { head, usesCrlf } = parsed
  if (isChunked(head.rawHeaders) && await beginsWithChunk(reader)) return { head, trailers: await readChunks(reader, sink) }

  const start = await reader.peek(MAX_REPAIRED_BYTES + 1)
  if (firstHeader(head.rawHeaders, 'content-length') === undefined) refuseSecondRequest(start, reader.lineNumber)
  const pieces = start.length > MAX_REPAIRED_BYTES ? reader.read() : [repair(start, firstHeader(head.rawHeaders, 'content-length'), usesCrlf)]
  let length = 0
  for await (const piece of pieces) {
    length += piece.length
    await sink(piece)
  }
  const rawHeaders = head.rawHeaders.map(([name, value]): [string, string] => isNamed(name, 'content-length') && !declares(value, length) ? [name, String(length)] : [name, value])
  return { head: { ...head, rawHeaders }, trailers: [] }
}

export function isChunked(headers: HeaderPairs): boolean {
  return headerList(headers, 'transfer-encoding').at(-1) === 'chunked'
}

/** Editors keep several requests in a file, and the later ones must not pass for the body of the first. */
function refuseSecondRequest(body: Buffer, firstLine: number): void {
  const lines = body.toString('latin1').split('\n')
  const separator = lines.findIndex(line => line.startsWith('###'))
  if (separator !== -1 && lines.slice(separator).some(line => /^[A-Z]+ (?:\/|https?:)/.test(line))) {
    throw badLine(firstLine + separator, 'a second request begins here. Ingest takes one; import takes several.')
  }
}

/** Debugging tools show a chunked request's headers above a body that they have already put together. */
async function beginsWithChunk(reader: ByteReader): Promise<boolean> {
  const [firstLine = '', ...rest] = (await reader.peek(MAX_SIZE_LINE)).toString('latin1', 0, MAX_SIZE_LINE).split(/\r?\n/, 2)
  return CHUNK_SIZE.test(firstLine) && (rest.length > 0 || firstLine === '0')
}

async function readChunks(reader: ByteReader, sink: BodySink): Promise<HeaderPairs> {
  while (true) {
    const { lineNumber } = reader
    const line = await reader.readLine(MAX_SIZE_LINE)
    if (!line) throw badLine(lineNumber, 'the chunked body stops before its last chunk. End it with a line that holds only 0.')
    const size = Number.parseInt(CHUNK_SIZE.exec(line.text)?.[1] ?? '', 16)
    if (Number.isNaN(size)) throw badLine(lineNumber, `${quote(line.text)} is not a chunk size in hexadecimal. Correct it, or remove the sizes and the Transfer-Encoding header.`)
    if (size === 0) return readFields(reader)

    for await (const piece of reader.read(size)) await sink(piece)
    if ((await reader.readLine(0))?.text !== '') {
      throw badLine(lineNumber, `the chunk is not the ${size} bytes that this line says. Correct its size, or remove the sizes and the Transfer-Encoding header.`)
    }
  }
}

/**
 * Editors add a last line end and text boxes change the others. Where undoing that gives exactly the declared length,
 * it is undone. A download is never touched: it uses CRLF, and its body is never longer than declared.
 */
function repair(body: Buffer, contentLength: string | undefined, usesCrlf: boolean): Buffer {
  // With no length declared, nothing but blank lines after the headers is no body.
  const declared = /^\d+$/.test(contentLength ?? '') ? Number(contentLength) : 0
  const fitting = fitToLength(body.toString('latin1'), declared, usesCrlf)
  return fitting === undefined ? body : Buffer.from(fitting, 'latin1')
}

/** The body with exactly the declared length, if its line ends are all that is in the way. */
export function fitToLength(text: string, declared: number, usesCrlf: boolean): string | undefined {
  if (text.length === declared) return text
  const withOtherLineEnds = usesCrlf ? text.replaceAll('\r\n', '\n') : text.replace(/\r?\n/g, '\r\n')
  const candidates = [text, withOtherLineEnds].filter(candidate => candidate.length >= declared && /^(?:$|[\r\n][ \t\r\n]*$)/.test(candidate.slice(declared)))
  // Where both fit, the likelier one is that whose body does not end in a line end.
  const fitting = candidates.find(candidate => !/[\r\n]/.test(candidate.charAt(declared - 1))) ?? candidates[0]
  return fitting?.slice(0, declared)
}

function declares(contentLength: string, length: number): boolean {
  return /^\d+$/.test(contentLength) && Number(contentLength) === length
}
