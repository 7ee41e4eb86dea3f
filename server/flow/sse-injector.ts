// Puts messages into a stream of MCP's HTTP+SSE transport, between the server's own events.
import { EventSplitter } from '../inspect/rpc/events.ts'

/** Of the URL in the first event. */
const MAX_URL_LENGTH = 16 * 1024

interface Queued {
  bytes: Buffer
  settle: (isSent: boolean) => void
}

export class SseInjector {
  readonly #splitter: EventSplitter
  readonly #queue = new Set<Queued>()
  /** Only a stream that begins with an `endpoint` event is of this transport. */
  #kind: 'unknown' | 'announced' | 'other' = 'unknown'
  #wake: (() => void) | undefined

  constructor(onAnnounced: (messageUrl: string) => void) {
    let url = ''
    this.#splitter = new EventSplitter({
      data: (piece) => {
        if (this.#kind === 'unknown' && url.length < MAX_URL_LENGTH) url += piece.toString('latin1')
      },
      end: (type) => {
        if (this.#kind !== 'unknown') return
        this.#kind = type === 'endpoint' ? 'announced' : 'other'
        if (type === 'endpoint') onAnnounced(url)
      },
    })
  }

  /** Resolves with true once the message has been passed on, and with false if its turn did not come in time. */
  async send(message: string, waitMs: number): Promise<boolean> {
    const { promise, resolve } = Promise.withResolvers<boolean>()
    const data = message.split(/\r\n?|\n/).map(line => `data: ${line}\n`).join('')
    const queued = { bytes: Buffer.from(`event: message\n${data}\n`), settle: resolve }
    const overdue = setTimeout(() => resolve(!this.#queue.delete(queued)), waitMs)
    this.#queue.add(queued)
    this.#wake?.()
    return promise.finally(() => clearTimeout(overdue))
  }

  /** The server's chunks as they come, and the messages among them. Whoever gave the chunks must close their source. */
  async* merge(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    const source = chunks[Symbol.asyncIterator]()
    try {
      let next = source.next()
      while (true) {
        const arrived = await this.#unlessWoken(next)
        if (arrived?.done) return
        if (arrived) {
          if (this.#kind !== 'other') this.#splitter.write(arrived.value)
          yield arrived.value
        }
        yield* this.#takeQueued()
        if (arrived) next = source.next()
      }
    }
    finally {
      for (const { settle } of this.#queue) settle(false)
    }
  }

  #unlessWoken<Value>(next: Promise<Value>): Promise<Value | undefined> {
    return new Promise((resolve, reject) => {
      this.#wake = () => resolve(undefined)
      next.then(resolve, reject)
    })
  }

  * #takeQueued(): Generator<Buffer> {
    if (!this.#splitter.isBetweenEvents) return
    for (const queued of this.#queue) {
      this.#queue.delete(queued)
      yield queued.bytes
      queued.settle(true)
    }
  }
}
