import type { ServerHttp2Stream } from 'node:http2'
import { headerList, without, type HeaderPairs } from '#shared/headers.ts'
import { validFields, validTrailers } from '#shared/valid-fields.ts'
import type { AnswerHead, Exchange } from '../../base/http/exchange.ts'
import { toHttp2, toHttp2Trailers } from '../../base/http/http2-headers.ts'
import type { Reply } from '../../base/http/refusal-reply.ts'
import { cancel, written } from '../../base/http/streams.ts'

export class Http2Exchange implements Exchange {
  readonly startedAt = performance.now()
  readonly method: string
  readonly #stream: ServerHttp2Stream
  #head: AnswerHead | undefined
  #trailers: HeaderPairs = []

  constructor(stream: ServerHttp2Stream, method: string) {
    this.#stream = stream.on('error', () => undefined).once('wantTrailers', () => stream.sendTrailers(toHttp2Trailers(this.#trailers)))
    this.method = method
  }

  get hasBegun(): boolean {
    return this.#stream.headersSent
  }

  whenSenderLeaves(): AbortSignal {
    const left = new AbortController()
    if (this.#isGone) left.abort()
    // 'aborted' comes at once, and 'close' only when what the client sent has been read.
    else this.#stream.once('aborted', () => left.abort()).once('close', () => this.#stream.writableFinished || left.abort())
    return left.signal
  }

  reply({ body, ...head }: Reply): void {
    this.begin(head)
    this.end(body ?? undefined, [])
  }

  begin(head: AnswerHead): void {
    // Node sends no status past 599 over HTTP/2. A client is to take one for a server error (RFC 9110, section 15).
    const status = head.status > 599 ? 500 : head.status
    const fields = withCodingsNamed(validFields(head.rawHeaders))
    // Node ends a 205 with its head, whatever body its origin has given it.
    this.#head = { status, rawHeaders: status === 205 ? without(fields, 'content-length') : fields }
  }

  async write(chunk: Buffer): Promise<void> {
    this.#sendHead({ waitForTrailers: true })
    if (chunk.length > 0 && this.#head?.status !== 205) await written(this.#stream, chunk)
  }

  end(last: Buffer | undefined, trailers: HeaderPairs): void {
    this.#trailers = validTrailers(trailers)
    // gRPC reports an error in a head that also ends the stream.
    this.#sendHead({ endStream: !last && trailers.length === 0, waitForTrailers: trailers.length > 0 })
    if (!this.#isGone && !this.#stream.writableEnded) this.#stream.end(last)
  }

  cutOff(): void {
    cancel(this.#stream)
  }

  get #isGone(): boolean {
    return this.#stream.closed || this.#stream.destroyed
  }

  #sendHead(options: { endStream?: boolean, waitForTrailers: boolean }): void {
    if (this.#head && !this.hasBegun && !this.#isGone) this.#stream.respond([':status', String(this.#head.status), ...toHttp2(this.#head.rawHeaders)], { ...options, sendDate: false } as object)
  }
}

/** HTTP/2 has no transfer codings, so a body that is still packed in one says so in its Content-Encoding. */
function withCodingsNamed(headers: HeaderPairs): HeaderPairs {
  const codings = headerList(headers, 'transfer-encoding').filter(coding => coding !== 'chunked')
  return codings.length > 0 ? [...headers, ['Content-Encoding', codings.join(', ')]] : headers
}
