// Replies that carry captured bytes.
import type { OutgoingHttpHeaders } from 'node:http'
import { pipeline } from 'node:stream/promises'
import { getHeader, type H3Event } from 'h3'
import parseRange from 'range-parser'
import type { ApiBody } from '#shared/api.ts'
import { joinHeaders, mediaType, type HeaderPairs } from '#shared/headers.ts'
import { percentEncodeByte } from '#shared/request-target.ts'
import { downloadQuerySchema } from '#shared/schemas/request.ts'
import { Refusal } from '#server/base/errors.ts'
import { freeChunk } from '#server/base/free-chunk.ts'
import { isClientGone } from '#server/base/http/client-left.ts'
import { SANDBOX_HEADERS } from '#server/base/http/untrusted-content.ts'
import { previewBody } from '#server/inspect/body.ts'
import { codingsOf, DecodeError, decompress } from '#server/inspect/decompress.ts'
import type { StoredRequest } from '#server/base/model.ts'
import type { ReadableBody } from '#server/operations/bodies.ts'
import type { ByteRange } from '#server/store/store.ts'
import { readQuery } from './input.ts'
import { contentTypeOf } from './shapes.ts'

const MAX_PREVIEW_BYTES = 2 * 1024 * 1024

/** Types that are safe to name, in a file name or in Content-Type. Anything else downloads as bytes, so no script does. */
const EXTENSIONS = new Map([
  ['application/json', 'json'], ['application/xml', 'xml'], ['text/xml', 'xml'], ['text/plain', 'txt'], ['text/csv', 'csv'], ['text/html', 'html'],
  ['application/x-www-form-urlencoded', 'txt'], ['application/pdf', 'pdf'], ['application/zip', 'zip'],
  ['image/png', 'png'], ['image/jpeg', 'jpg'], ['image/gif', 'gif'], ['image/webp', 'webp'], ['image/avif', 'avif'], ['image/svg+xml', 'svg'],
])

export async function describeBody({ rawHeaders, open }: Pick<ReadableBody, 'rawHeaders' | 'open'>): Promise<ApiBody> {
  const { text, bytes, isPartial, decodeError } = await previewBody(open, rawHeaders, MAX_PREVIEW_BYTES)
  return {
    // Hex takes two characters for each byte.
    ...text === undefined ? { hex: bytes.toString('hex', 0, MAX_PREVIEW_BYTES / 2) } : { body: text, text },
    headers: joinHeaders(rawHeaders),
    contentType: contentTypeOf(rawHeaders),
    isBinary: text === undefined,
    truncated: isPartial || (text === undefined && bytes.length > MAX_PREVIEW_BYTES / 2),
    decodeError,
  }
}

export async function downloadBody(event: H3Event, { name, rawHeaders, length, open }: ReadableBody): Promise<void> {
  const codings = codingsOf(rawHeaders)
  const isDecoding = readQuery(event, downloadQuerySchema).decoded && codings.length > 0
  const headers = attachment(name, isDecoding ? contentTypeOf(rawHeaders) : storedType(rawHeaders))
  if (isDecoding) return sendUntrusted(event, 200, headers, decompress(await open(), codings))

  const range = requestedRange(event, length)
  const extent = range
    ? { 'Content-Range': `bytes ${range.start}-${range.end}/${length}`, 'Content-Length': range.end - range.start + 1 }
    : { 'Content-Length': length }
  return sendUntrusted(event, range ? 206 : 200, { ...headers, ...extent, 'Accept-Ranges': 'bytes' }, freedOnceSent(event, await open(range)))
}

/** The name under which the exact bytes of a request's body download. */
export function bodyFileName({ id, rawHeaders }: StoredRequest): string {
  return fileFor(`request-${id}`, storedType(rawHeaders)).name
}

/** A sender's own file name is offered too, as an encoded parameter that cannot break the header (RFC 6266). */
export function attachment(stem: string, contentType: string | undefined, sendersName?: string | null): Record<string, string> {
  const { name, type } = fileFor(stem, contentType)
  const baseName = sendersName?.split(/[/\\]/).at(-1)?.replace(/\p{C}/gu, '').slice(-150).toWellFormed()
  const encoded = baseName ? `; filename*=UTF-8''${encodeURIComponent(baseName).replace(/['()*]/g, percentEncodeByte)}` : ''
  return { 'Content-Type': type, 'Content-Disposition': `attachment; filename="${name}"${encoded}` }
}

/** Streams a stranger's bytes. The headers wait for the first of them, so that a body which cannot be read still gets a proper error. */
export async function sendUntrusted(event: H3Event, status: number, headers: OutgoingHttpHeaders, content: AsyncIterable<Buffer | string>): Promise<void> {
  const { req, res } = event.node
  const chunks = content[Symbol.asyncIterator]()
  try {
    const first = await chunks.next()
    res.writeHead(status, { ...headers, ...Object.fromEntries(SANDBOX_HEADERS) })
    if (first.done || req.method === 'HEAD') return void res.end()
    res.write(first.value)
    await pipeline({ [Symbol.asyncIterator]: () => chunks }, res)
  }
  catch (error) {
    if (error instanceof DecodeError) throw new Refusal(400, `${error.message} Leave out decoded=1 to get the bytes as they were sent.`)
    if (!isClientGone(error)) throw error
  }
  finally {
    await chunks.return?.()
  }
}

/** For `sendUntrusted`, which writes each chunk before it asks for the next. Nothing else may hold the chunks. */
export async function* freedOnceSent(event: H3Event, chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    yield chunk
    if (event.node.res.writableLength === 0) freeChunk(chunk)
  }
}

function storedType(headers: HeaderPairs): string | undefined {
  return codingsOf(headers).length > 0 ? undefined : contentTypeOf(headers)
}

function fileFor(stem: string, contentType: string | undefined): { name: string, type: string } {
  const type = mediaType(contentType).replace(/^.*\+json$/, 'application/json')
  const extension = EXTENSIONS.get(type)
  return { name: `${stem}.${extension ?? 'bin'}`, type: extension ? type : 'application/octet-stream' }
}

/** A server may ignore a Range that is malformed or has several parts (RFC 9110, section 14.2). */
function requestedRange(event: H3Event, length: number): ByteRange | undefined {
  const header = getHeader(event, 'range')
  if (!header?.startsWith('bytes=') || length === 0) return undefined
  const ranges = parseRange(length, header.replace(/^bytes=-(\d+)$/, (_, suffix: string) => `bytes=-${Math.min(Number(suffix), length)}`), { combine: true })
  if (ranges === -1) throw new Refusal(416, `The range is outside the body, which has ${length} bytes.`, { headers: { 'Content-Range': `bytes */${length}` } })
  return ranges !== -2 && ranges.length === 1 ? ranges[0] : undefined
}
