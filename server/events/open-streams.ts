import type { Peers } from '../base/peers.ts'
import type { Config } from '../base/config/config.ts'
import { Refusal } from '../base/errors.ts'

export interface Stream {
  /** Aborts when the stream is over, for any reason. */
  signal: AbortSignal
  close: () => void
}

const LATER = { headers: { 'Retry-After': '10' } }

/** The event streams, long polls and proxy connections that are open on this node, each with the credentials that opened it. */
export class OpenStreams {
  readonly #peers: Peers
  readonly #caps: Config['streamCaps']
  readonly #credentials = new Map<Stream, string[]>()
  readonly #bySession = new Map<string, number>()
  #isShutDown = false

  constructor(peers: Peers, caps: Config['streamCaps']) {
    this.#peers = peers
    this.#caps = caps
    peers.listen((heard) => {
      if (heard.kind === 'revoked') this.#closeOpenedWith(heard.credentialId)
      // Their clients come back, prove who they are, and get what they missed.
      if (heard.kind === 'missed') for (const stream of this.#credentials.keys()) stream.close()
    })
  }

  get size(): number {
    return this.#credentials.size
  }

  countOf(sessionId: string): number {
    return this.#bySession.get(sessionId) ?? 0
  }

  /** Refuses without opening the stream if there is no room for it. */
  open<Opened extends Stream>(sessionId: string, credentialIds: string[], create: () => Opened): Opened {
    const { perSession, total } = this.#caps
    if (this.countOf(sessionId) >= perSession) throw new Refusal(429, `This session has ${perSession} streams, waits and proxy connections open. Close one, or have the operator raise MAX_STREAMS_PER_SESSION.`, LATER)
    if (this.size >= total) throw new Refusal(503, `This server has ${total} streams, waits and proxy connections open. Try again, or have the operator raise MAX_STREAMS.`, LATER)

    const stream = create()
    if (this.#isShutDown) stream.close()
    if (stream.signal.aborted) return stream
    this.#credentials.set(stream, credentialIds)
    this.#count(sessionId, 1)
    stream.signal.addEventListener('abort', () => {
      this.#credentials.delete(stream)
      this.#count(sessionId, -1)
    })
    return stream
  }

  /** On every node. */
  async closeOpenedWith(credentialId: string): Promise<void> {
    this.#closeOpenedWith(credentialId)
    this.#peers.tell({ kind: 'revoked', credentialId })
    await this.#peers.spread()
  }

  shutDown(): void {
    this.#isShutDown = true
    for (const stream of this.#credentials.keys()) stream.close()
  }

  #closeOpenedWith(credentialId: string): void {
    for (const [stream, ids] of this.#credentials) if (ids.includes(credentialId)) stream.close()
  }

  #count(sessionId: string, change: number): void {
    const count = this.countOf(sessionId) + change
    if (count > 0) this.#bySession.set(sessionId, count)
    else this.#bySession.delete(sessionId)
  }
}
