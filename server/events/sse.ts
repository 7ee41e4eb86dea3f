import { once } from 'node:events'
import type { ServerResponse } from 'node:http'
import { whenClientLeaves } from '../base/http/client-left.ts'

const HEARTBEAT_MS = 10_000

/** An event after a pause leaves at once. In a flood they are gathered for this long, since each write costs far more than its bytes. */
const WRITE_GAP_MS = 20

const FRAMES_AT_ONCE = 32

/** A reader with more than this waiting for it is disconnected. It can come back with Last-Event-ID. */
const MAX_UNSENT_BYTES = 8 * 1024 * 1024

/** Gives its text when the stream writes, so that senders are answered before their events are serialised. */
export type Frame = () => string

export function dataFrame(data: () => unknown, id: number | undefined): Frame {
  let text: string | undefined
  return () => text ??= `${id === undefined ? '' : `id: ${id}\n`}data: ${JSON.stringify(data())}\n\n`
}

/** One response in the server-sent events format. */
export class EventStream {
  /** Aborts when the stream is over, for any reason. */
  readonly signal: AbortSignal
  readonly #response: ServerResponse
  readonly #ended = new AbortController()
  readonly #pending: Frame[] = []
  #writtenAt = -Infinity

  constructor(response: ServerResponse, onHeartbeat: () => void) {
    this.#response = response
    this.signal = AbortSignal.any([this.#ended.signal, whenClientLeaves(response)])
    response.writeHead(200, {
      'Content-Type': 'text/event-stream; charset=utf-8',
      // `no-transform` keeps compressing proxies from buffering, and X-Accel-Buffering does so for nginx.
      'Cache-Control': 'no-cache, no-store, no-transform',
      'X-Accel-Buffering': 'no',
    })
    response.write(': connected\n\n')

    const heartbeat = setInterval(() => {
      this.send(() => ': heartbeat\n\n')
      onHeartbeat()
    }, HEARTBEAT_MS)
    const finish = (): void => {
      clearInterval(heartbeat)
      this.#writePending()
      response.end()
    }
    if (this.signal.aborted || response.req.method === 'HEAD') this.close()
    if (this.signal.aborted) finish()
    else this.signal.addEventListener('abort', finish)
  }

  send(frame: Frame): void {
    if (this.signal.aborted || this.#pending.push(frame) > 1) return
    const wait = this.#writtenAt + WRITE_GAP_MS - performance.now()
    if (wait > 0) setTimeout(() => this.#flush(), wait)
    else queueMicrotask(() => this.#flush())
  }

  /** Resolves once the socket has taken what was sent. */
  async drained(): Promise<void> {
    this.#flush()
    if (this.#response.writableNeedDrain) await once(this.#response, 'drain', { signal: this.signal }).catch(() => undefined)
  }

  close(): void {
    this.#ended.abort()
  }

  /** Closes without waiting for the reader to take what is left. */
  disconnect(): void {
    this.#response.destroy()
    this.close()
  }

  #flush(): void {
    if (this.#pending.length === 0 || this.signal.aborted) return
    this.#writtenAt = performance.now()
    if (this.#response.writableLength > MAX_UNSENT_BYTES) this.disconnect()
    else this.#writePending()
  }

  /** Node sends the pieces of one tick together. They are kept small because a large allocation costs page faults. */
  #writePending(): void {
    while (this.#pending.length > 0) this.#response.write(Buffer.from(this.#pending.splice(0, FRAMES_AT_ONCE).map(frame => frame()).join('')))
  }
}
