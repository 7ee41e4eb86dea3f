import type { Socket } from 'node:net'
import type { HeaderPairs } from '#shared/headers.ts'
import type { AnswerHead } from '../base/http/exchange.ts'
import type { StreamedBody } from '../base/http/streams.ts'

/** An answer that has begun. Whoever gets it must read it to its end or discard it. */
export interface Incoming extends AnswerHead, StreamedBody {
  /** Where set, `rawHeaders` may differ from these: its Content-Length and Transfer-Encoding are always true. */
  headersAsSent?: HeaderPairs
  /** All of it came along with its head. */
  hasEnded: () => boolean
  /** The connection itself, after a 101. */
  socket?: Socket
}

/** One request on its way out, over either version of HTTP. */
export interface Call {
  answer: Promise<Incoming>
  write: (chunk: Buffer) => Promise<void>
  end: (last: Buffer | undefined, trailers: HeaderPairs) => void
  fail: (error: Error) => void
  onClose: (listener: () => void) => void
  /** Whether it failed because a kept connection had died, in which case the target has most likely not seen it. */
  foundConnectionDead: (error: unknown) => boolean
}
