import type { Readable } from 'node:stream'
import { firstHeader, isNamed, type HeaderPairs } from '#shared/headers.ts'
import type { StoredRequest } from '../../base/model.ts'
import { isChunked } from './parse.ts'

/** What goes before and after the stored body. */
type Frame = [before: Buffer, after: Buffer]

/** A request as an HTTP/1.1 message. With `origin`, its request line carries a full URL in place of a path. */
export function writeRawRequest(request: StoredRequest, body: Readable, origin?: string): { length: number, bytes: AsyncIterable<Buffer> } {
  const [before, after] = frameOf(request, origin)
  async function* bytes(): AsyncGenerator<Buffer> {
    try {
      yield before
      yield* body
      yield after
    }
    finally {
      body.destroy()
    }
  }
  return { length: before.length + (request.body?.length ?? 0) + after.length, bytes: bytes() }
}

function frameOf(request: StoredRequest, origin: string | undefined): Frame {
  const length = request.body?.length ?? 0
  const target = origin && request.url.startsWith('/') ? origin + request.url : request.url
  const version = request.httpVersion === '1.0' ? '1.0' : '1.1'
  const head = `${request.method} ${target} HTTP/${version}\r\n${formatFields(framedHeaders(request, length))}\r\n`
  if (request.outcome === 'malformed' || !isChunked(request.rawHeaders)) return frame(head, '')

  // The sender's chunk boundaries are not kept, so the body is one chunk.
  const lastChunk = `0\r\n${formatFields(request.trailers)}\r\n`
  return length === 0 ? frame(head, lastChunk) : frame(`${head}${length.toString(16)}\r\n`, `\r\n${lastChunk}`)
}

/** The headers as sent. A pasted request is given what HTTP/1.1 needs, and framing that agrees with its body. */
function framedHeaders({ rawHeaders, source, url, outcome }: StoredRequest, length: number): HeaderPairs {
  if (source === 'capture' || outcome === 'malformed') return rawHeaders
  const chunked = isChunked(rawHeaders)
  const headers = rawHeaders.filter(([name, value]) => !isNamed(name, 'content-length') || (!chunked && Number(value) === length))
  const host = URL.parse(url)?.host
  if (host && firstHeader(headers, 'host') === undefined) headers.unshift(['Host', host])
  if (length > 0 && !chunked && firstHeader(headers, 'content-length') === undefined) headers.push(['Content-Length', String(length)])
  return headers
}

/** A line that was no header has no name. */
export function formatFields(fields: HeaderPairs): string {
  return fields.map(([name, value]) => name ? `${name}: ${value}\r\n` : `${value}\r\n`).join('')
}

function frame(before: string, after: string): Frame {
  return [Buffer.from(before, 'latin1'), Buffer.from(after, 'latin1')]
}
