// Sends the results that are downloads.
import { createReadStream } from 'node:fs'
import type { OutgoingHttpHeaders } from 'node:http'
import { basename } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { getHeader, type H3Event } from 'h3'
import parseRange from 'range-parser'
import { percentEncodeByte } from '#shared/request-target.ts'
import { Refusal } from '#server/base/errors.ts'
import { freeChunk } from '#server/base/free-chunk.ts'
import { isClientGone } from '#server/base/http/client-left.ts'
import { SANDBOX_HEADERS } from '#server/base/http/untrusted-content.ts'
import { codingsOf, DecodeError, decompress } from '#server/inspect/decompress.ts'
import { fileFor, storedFileFor } from '#server/operations/file-names.ts'
import type { BodyResult, FileResult, UntrustedResult } from '#server/operations/results.ts'
import { contentTypeOf } from '#server/operations/shapes.ts'
import type { ByteRange } from '#server/store/store.ts'

type Content = UntrustedResult['content']

export async function sendBody(event: H3Event, { body, decoded }: BodyResult): Promise<void> {
  const { name, rawHeaders, length, open } = body
  const codings = codingsOf(rawHeaders)
  if (decoded && codings.length > 0) {
    const content = decompress(await open(), codings)
    return sendUntrusted(event, { ...fileFor(name, contentTypeOf(rawHeaders)), content })
  }

  const range = requestedRange(event, length)
  const file = { ...storedFileFor(name, rawHeaders), content: await open(range), ownsChunks: true } as const
  if (!range) return sendUntrusted(event, { ...file, length }, 200, { 'Accept-Ranges': 'bytes' })

  const headers = { 'Content-Range': `bytes ${range.start}-${range.end}/${length}`, 'Accept-Ranges': 'bytes' }
  return sendUntrusted(event, { ...file, length: range.end - range.start + 1 }, 206, headers)
}

export function sendFile(event: H3Event, { contentType, path, length }: FileResult): Promise<void> {
  const headers = { 'Content-Type': contentType, 'Content-Length': length, 'Content-Disposition': attachment(basename(path)) }
  return sendChunks(event, 200, headers, createReadStream(path))
}

export function sendUntrusted(
  event: H3Event,
  { contentType, fileName, sendersFileName, length, content, ownsChunks }: Omit<UntrustedResult, 'kind'>,
  status = 200,
  moreHeaders: OutgoingHttpHeaders = {},
): Promise<void> {
  const headers: OutgoingHttpHeaders = { 'Content-Type': contentType }
  if (fileName) headers['Content-Disposition'] = attachment(fileName, sendersFileName)
  if (length !== undefined) headers['Content-Length'] = length
  Object.assign(headers, moreHeaders, Object.fromEntries(SANDBOX_HEADERS))
  return sendChunks(event, status, headers, ownsChunks ? freedOnceSent(event, content) : content)
}

/** A sender's own file name is offered too, as an encoded parameter that cannot break the header (RFC 6266). */
export function attachment(fileName: string, sendersFileName?: string | null): string {
  const disposition = `attachment; filename="${fileName}"`
  const baseName = sendersFileName?.split(/[/\\]/).at(-1) ?? ''
  const printable = baseName.replace(/\p{C}/gu, '').slice(-150).toWellFormed()
  if (!printable) return disposition
  return `${disposition}; filename*=UTF-8''${encodeURIComponent(printable).replace(/['()*]/g, percentEncodeByte)}`
}

/** The headers wait for the first chunk, so that a body which cannot be read still gets a proper error. */
async function sendChunks(
  event: H3Event,
  status: number,
  headers: OutgoingHttpHeaders,
  content: Content,
): Promise<void> {
  const { req, res } = event.node
  const chunks = content[Symbol.asyncIterator]()
  try {
    const first = await chunks.next()
    res.writeHead(status, headers)
    if (first.done || req.method === 'HEAD') return void res.end()
    res.write(first.value)
    await pipeline({ [Symbol.asyncIterator]: () => chunks }, res)
  }
  catch (error) {
    if (error instanceof DecodeError) {
      throw new Refusal(400, `${error.message} Leave out decoded=1 to get the bytes as they were sent.`)
    }
    if (!isClientGone(error)) throw error
  }
  finally {
    await chunks.return?.()
  }
}

/** `sendChunks` writes each chunk before it asks for the next. */
async function* freedOnceSent(event: H3Event, chunks: Content): Content {
  for await (const chunk of chunks) {
    yield chunk
    if (typeof chunk !== 'string' && event.node.res.writableLength === 0) freeChunk(chunk)
  }
}

/** A server may ignore a Range that is malformed or has several parts (RFC 9110, section 14.2). */
function requestedRange(event: H3Event, length: number): ByteRange | undefined {
  const header = getHeader(event, 'range')
  if (!header?.startsWith('bytes=') || length === 0) return undefined
  // A suffix that is longer than the body stands for all of it.
  const clamped = header.replace(/^bytes=-(\d+)$/, (_, suffix: string) => `bytes=-${Math.min(Number(suffix), length)}`)
  const ranges = parseRange(length, clamped, { combine: true })
  if (ranges === -1) {
    throw new Refusal(416, `The range is outside the body, which has ${length} bytes.`, {
      headers: { 'Content-Range': `bytes */${length}` },
    })
  }
  return ranges !== -2 && ranges.length === 1 ? ranges[0] : undefined
}
