// An HTTP/1.1 client of our own. Node's refuses answers that curl and browsers accept, even in its lenient mode.
import type { Socket } from 'node:net'
import { LRUCache } from 'lru-cache'
import type { Call } from '../call.ts'
import type { Dialer } from '../dialer.ts'
import type { Outgoing } from '../outgoing.ts'
import type { Trace } from '../trace.ts'
import { Http1Call } from './call.ts'
import { ConnectionPool } from './pool.ts'
import { RequestWriter } from './request-writer.ts'

export class Http1Client {
  readonly #dialer: Dialer
  /** Each session has its own connections, so a slow target uses up nobody else's. */
  readonly #pools = new LRUCache<string, ConnectionPool>({ max: 10_000 })

  constructor(dialer: Dialer) {
    this.#dialer = dialer
  }

  /** Over a connection from the session's pool. */
  call(sessionId: string, outgoing: Outgoing, trace: Trace): Call {
    const writer = new RequestWriter(outgoing, 'keep-alive')
    const { origin, protocol } = new URL(outgoing.url)
    const key = `${origin} ${outgoing.serverName ?? ''}`
    const pool = this.#poolOf(sessionId)
    const dial = (signal: AbortSignal): Promise<Socket> => protocol === 'https:'
      ? this.#dialer.secure(outgoing, trace, { signal, resumptionKey: `${sessionId} ${key}` })
      : this.#dialer.plain(outgoing, trace, { signal })
    return new Http1Call(writer, trace, pool.takeIdle(key) ?? (signal => pool.open(key, () => dial(signal), signal)))
  }

  /** Over the given connection, which it then closes. */
  callOver(socket: Socket, outgoing: Outgoing, trace: Trace): Call {
    const connection = { socket, isReused: false, release: () => socket.destroy(), detach: () => undefined }
    try {
      return new Http1Call(new RequestWriter(outgoing, 'close'), trace, connection)
    }
    catch (error) {
      socket.destroy()
      throw error
    }
  }

  #poolOf(sessionId: string): ConnectionPool {
    const pool = this.#pools.get(sessionId) ?? new ConnectionPool()
    this.#pools.set(sessionId, pool)
    return pool
  }
}
