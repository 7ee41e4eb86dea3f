// One request of a .http file, as its editor would send it.
import { Readable } from 'node:stream'
import { firstHeader, mediaType, withHeaders, without } from '#shared/headers.ts'
import type { RequestHead } from '../../../base/model.ts'
import { ByteReader } from '../../../inspect/wire/byte-reader.ts'
import { parseRawRequest, readRawBody, type BodySink, type ParsedRequest } from '../../raw-http/parse.ts'
import { parseCurl } from '../curl.ts'
import { toNote, withDefaultType } from '../draft.ts'
import { COMPLETE, type ImportedRequest } from '../record.ts'
import type { VariableFiller } from '../variables.ts'
import { readDraftBody, toGraphQlBody, withoutResponseHandling } from './body.ts'
import { hasFramingHeader, isRawDownload, isVouchedFor, splitAtBlankLine } from './framing.ts'
import { readDraftHead } from './head.ts'
import { BLANK, countLineEnds, joinLines, splitLines, withoutFinalLineEnds, type Line } from './lines.ts'
import type { Section } from './sections.ts'

const CURL = /^[ \t]*curl(?:\.exe)?[ \t]/

/** A longer body is split into lines only if it may have editors' syntax, since lines take many times its memory. */
const LONG_BODY_BYTES = 1024 * 1024
const BODY_SYNTAX = /^[ \t]*(?:[#>@&]|\/\/|--|<[ \t@>])|\{\{|&\r?\n/m

interface Draft {
  head: RequestHead
  body: string
}

/** Several only where the section has several curl commands. */
export async function parseSection(section: Section, filler: VariableFiller): Promise<ImportedRequest[]> {
  if (CURL.test(section.request)) return parseCurlSection(section, filler)

  const { request, requestLine } = section
  const written = splitAtBlankLine(request).head
  // A download defines no variable, so a request that uses one of the file's is no download.
  if (isRawDownload(request) && !filler.knowsAnyIn(request)) {
    // A file that was written on Windows can have the same form, so the variables of its head are still noted.
    filler.fill(written)
    return [{ ...await collect(sink => parseRawRequest(asStream(request), sink, requestLine)), note: filler.note }]
  }

  const notes: string[] = []
  const { head, body } = toHttp(readDraft(section, filler, notes), notes)
  const reader = new ByteReader(asStream(body), requestLine + countLineEnds(written) + 1)
  const parsed = await collect(sink => readRawBody(reader, { head, usesCrlf: written.endsWith('\r\n') }, sink))
  return [{ ...parsed, note: toNote([filler.note, ...notes]) }]
}

function parseCurlSection({ request, requestLine }: Section, filler: VariableFiller): ImportedRequest[] {
  const lines = withoutResponseHandling(splitLines(request, requestLine))
  const script = filler.fill(joinLines(lines)).replace(/^[ \t]*\/\/ .*/gm, '')
  const { requests } = parseCurl(script, { firstLine: requestLine, isLast: true, maxRequests: Infinity })
  return requests.map(parsed => ({ ...parsed, note: toNote([filler.note, parsed.note]) }))
}

function readDraft({ request, requestLine }: Section, filler: VariableFiller, notes: string[]): Draft {
  const written = splitAtBlankLine(request)
  if (isVouchedFor(request)) {
    const head = readDraftHead(splitLines(written.head, requestLine), filler, notes)
    const body = filler.fill(written.body)
    return { head, body: body === written.body ? body : withoutFinalLineEnds(body) }
  }

  const isPlain = written.body.length > LONG_BODY_BYTES && !BODY_SYNTAX.test(request)
  const { head, body } = isPlain
    ? { head: readDraftHead(splitLines(written.head, requestLine), filler, notes), body: written.body }
    : readLines(splitLines(request, requestLine), filler, notes)
  // A pasted request whose length is stale has no editor's syntax, and its body runs to the end of the text.
  const isPasted = hasFramingHeader(written.head) && body === written.body
  return { head, body: isPasted ? body : withoutFinalLineEnds(body) }
}

function readLines(written: Line[], filler: VariableFiller, notes: string[]): Draft {
  const lines = withoutResponseHandling(written)
  const blank = lines.findIndex(({ text }) => BLANK.test(text))
  const head = readDraftHead(blank === -1 ? lines : lines.slice(0, blank), filler, notes)
  const type = isGraphQl(head) ? 'application/graphql' : mediaType(firstHeader(head.rawHeaders, 'content-type'))
  return { head, body: blank === -1 ? '' : readDraftBody(lines.slice(blank + 1), type, filler, notes) }
}

function isGraphQl({ method, rawHeaders }: RequestHead): boolean {
  return method === 'GRAPHQL' || firstHeader(rawHeaders, 'x-request-type')?.toLowerCase() === 'graphql'
}

/** Turns the editors' own kinds of request into the HTTP that carries them. */
function toHttp({ head, body }: Draft, notes: string[]): Draft {
  const url = head.url.replace(/^(?:ws|grpc)(s?):/i, 'http$1:')
  if (isGraphQl(head)) {
    const method = head.method === 'GRAPHQL' ? 'POST' : head.method
    const rawHeaders = withDefaultType(without(head.rawHeaders, 'x-request-type'), 'application/json')
    return { head: { ...head, method, url, rawHeaders }, body: toGraphQlBody(body) }
  }
  if (head.method === 'WEBSOCKET') {
    if (body !== '') notes.push('The file has WebSocket messages for this request, which are not imported.')
    const rawHeaders = withHeaders(head.rawHeaders, [['Connection', 'Upgrade'], ['Upgrade', 'websocket']])
    return { head: { ...head, method: 'GET', url, rawHeaders }, body: '' }
  }
  if (head.method === 'GRPC') {
    notes.push('This is a gRPC call. Its message is kept as written, because encoding it takes its .proto file.')
    return { head: { ...head, method: 'POST', url, httpVersion: '2' }, body }
  }
  return { head, body }
}

async function collect(read: (sink: BodySink) => Promise<ParsedRequest>): Promise<ImportedRequest> {
  const pieces: Buffer[] = []
  const parsed = await read(piece => void pieces.push(piece))
  return { ...COMPLETE, ...parsed, body: new Uint8Array(Buffer.concat(pieces)) }
}

function asStream(text: string): Readable {
  return Readable.from([Buffer.from(text, 'latin1')])
}
