import { once } from 'node:events'
import type { ServerResponse } from 'node:http'
import { whenClientLeaves } from '../http/client-left.ts'

const HEARTBEAT_MS = 10_000

/** A reader with more than this waiting for it is disconnected. It can come back with Last-Event-ID. */
const MAX_UNSENT_BYTES = 8 * 1024 * 1024

/** One response in the server-sent events format. */
export class EventStream {
  /** Aborts when the stream is over, for any reason. */
  readonly signal: AbortSignal
  readonly #response: ServerResponse
  readonly #ended = new AbortController()
  #pending = ''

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
      this.#queue(': heartbeat\n\n')
      onHeartbeat()
    }, HEARTBEAT_MS)
    const finish = (): void => {
      clearInterval(heartbeat)
      response.end(this.#pending)
    }
    if (this.signal.aborted || response.req.method === 'HEAD') this.close()
    if (this.signal.aborted) finish()
    else this.signal.addEventListener('abort', finish)
  }

  send(json: string, id?: number): void {
    this.#queue(id === undefined ? `data: ${json}\n\n` : `id: ${id}\ndata: ${json}\n\n`)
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

  /** The events of one commit leave in one write. */
  #queue(frame: string): void {
    if (this.signal.aborted) return
    if (this.#pending === '') queueMicrotask(() => this.#flush())
    this.#pending += frame
  }

  #flush(): void {
    if (this.#pending === '' || this.signal.aborted) return
    const frames = this.#pending
    this.#pending = ''
    if (this.#response.writableLength > MAX_UNSENT_BYTES) this.disconnect()
    else this.#response.write(frames)
  }
}
