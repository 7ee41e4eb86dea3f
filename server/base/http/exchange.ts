import type { ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { firstHeader, without, type HeaderPairs } from '#shared/headers.ts'
import { validFields, validText, validTrailers } from '#shared/valid-fields.ts'
import { toNodeHeaders } from './node-headers.ts'
import type { Reply } from './refusal-reply.ts'
import { sendReply } from './send-reply.ts'
import { written } from './streams.ts'

export interface AnswerHead {
  status: number
  statusText?: string | undefined
  rawHeaders: HeaderPairs
}

/** A sender who is waiting for an answer. */
export interface Exchange {
  /** A reading of `performance.now()`. */
  readonly startedAt: number
  readonly method: string
  readonly hasBegun: boolean
  /** With `isStrict`, one who may have left counts as gone. */
  whenSenderLeaves: (options?: { isStrict: boolean }) => AbortSignal
  reply: (reply: Reply) => void
  /** Begins an answer that streams. Nothing leaves until `write` or `end`. */
  begin: (head: AnswerHead) => void
  /** An empty chunk sends the head alone. */
  write: (chunk: Buffer) => Promise<void>
  end: (last: Buffer | undefined, trailers: HeaderPairs) => void
  /** Leaves the sender without an answer, or with one that is plainly not whole. */
  cutOff: () => void
}

/** One signal serves all requests of a connection. */
const departures = new WeakMap<Socket, AbortSignal>()

export class Http1Exchange implements Exchange {
  readonly startedAt = performance.now()
  readonly #response: ServerResponse

  constructor(response: ServerResponse) {
    this.#response = response
  }

  get method(): string {
    return this.#response.req.method ?? ''
  }

  get hasBegun(): boolean {
    return this.#response.headersSent
  }

  /** A sender that closes its half of the connection along with its request, as `nc` does, is still listening. */
  whenSenderLeaves({ isStrict } = { isStrict: false }): AbortSignal {
    const { socket } = this.#response.req
    if (socket.destroyed || (isStrict && socket.readableEnded)) return AbortSignal.abort()
    // If it has gone after all, only these probes will tell while there is nothing to send.
    if (socket.readableEnded) socket.setKeepAlive(true, 10_000)
    const known = departures.get(socket)
    if (known && !known.aborted) return known
    const left = new AbortController()
    const abort = (): void => left.abort()
    socket.on('end', abort).on('close', abort)
    departures.set(socket, left.signal)
    return left.signal
  }

  reply(reply: Reply): void {
    sendReply(this.#response, reply)
  }

  begin({ status, statusText, rawHeaders }: AnswerHead): void {
    // Node throws at a Trailer header on an answer that is not chunked.
    const isChunked = this.#response.useChunkedEncodingByDefault && this.method !== 'HEAD' && status !== 204 && status !== 304 && firstHeader(rawHeaders, 'content-length') === undefined
    const fields = validFields(isChunked ? rawHeaders : without(rawHeaders, 'trailer'))
    this.#response.writeHead(status, statusText && validText(statusText), toNodeHeaders(fields))
  }

  /** Unlike flushHeaders, an empty write keeps the headers' bytes. */
  write(chunk: Buffer): Promise<void> {
    return written(this.#response, chunk)
  }

  end(last: Buffer | undefined, trailers: HeaderPairs): void {
    if (trailers.length > 0) this.#response.addTrailers(validTrailers(trailers))
    this.#response.end(last)
  }

  cutOff(): void {
    this.#response.destroy()
  }
}
