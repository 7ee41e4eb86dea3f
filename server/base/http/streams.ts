// Bodies that pass through without ever being whole, over either version of HTTP.
import type { IncomingMessage } from 'node:http'
import type { Http2Stream } from 'node:http2'
import type { Readable, Writable } from 'node:stream'
import { toPairs, type HeaderPairs } from '#shared/headers.ts'

export interface StreamedBody {
  /** Throws, after all that did arrive, if the body breaks off. */
  chunks: AsyncIterable<Buffer>
  /** Known once the chunks have ended. */
  trailers: () => HeaderPairs
  /** Gives up on the rest, if there is any. */
  discard: () => void
}

/** With its `length`, a body counts as whole a moment before Node says so. */
export function http1Body(message: IncomingMessage, length?: number): StreamedBody {
  let hasArrived = false
  const isWhole = (): boolean => hasArrived ||= message.complete || (!message.readableDidRead && message.readableLength === length)
  return { chunks: chunksOf(message, isWhole, isWhole), trailers: () => toPairs(message.rawTrailers), discard: () => isWhole() ? message.resume() : message.destroy() }
}

export function http2Body(stream: Http2Stream): StreamedBody {
  let trailers: HeaderPairs = []
  let isDiscarded = false
  stream.once('trailers', (_headers: unknown, _flags: number, raw: string[]) => trailers = toPairs(raw))
  return {
    // Node ends a stream that was cancelled as if it were complete.
    chunks: chunksOf(stream, () => !stream.rstCode && !isDiscarded),
    trailers: () => trailers,
    discard() {
      if (stream.readableEnded && stream.writableEnded) return
      isDiscarded = true
      cancel(stream)
    },
  }
}

/** Neither `close` nor a bare `destroy` will do: to the peer, both look like the proper end of a body. */
export function cancel(stream: Http2Stream): void {
  stream.destroy(Object.assign(brokenOff(), { name: 'AbortError' }))
}

/** Resolves once the chunk has left this process, and rejects if it never will. */
export function written(sink: Pick<Writable, 'destroyed' | 'write' | 'once' | 'off'>, chunk: Buffer): Promise<void> {
  return new Promise((resolve, reject) => {
    const onClose = (): void => reject(brokenOff())
    if (sink.destroyed) return onClose()
    sink.once('close', onClose)
    sink.write(chunk, (error) => {
      sink.off('close', onClose)
      if (error) reject(error)
      else resolve()
    })
  })
}

export function brokenOff(): Error {
  return Object.assign(new Error('The connection was closed'), { code: 'ECONNRESET' })
}

export async function* chunksOf(
  stream: Readable,
  isWhole: () => boolean,
  hasArrived?: () => boolean,
): AsyncGenerator<Buffer> {
  let failure: unknown
  try {
    // A small body has usually come with its head, and a stream's iterator costs more than all the rest of reading it.
    if (!hasArrived?.()) yield* stream.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>
  }
  catch (error) {
    failure = error
  }
  // A destroyed stream gives its iterator no more, but still holds what it had read.
  for (let rest = stream.read() as Buffer | null; rest !== null; rest = stream.read() as Buffer | null) yield rest
  if (!isWhole()) throw failure ?? brokenOff()
}
