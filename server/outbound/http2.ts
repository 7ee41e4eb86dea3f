import { connect, constants, type ClientHttp2Session } from 'node:http2'
import type { TLSSocket } from 'node:tls'
import { LRUCache } from 'lru-cache'
import { firstHeader, type HeaderPairs } from '#shared/headers.ts'
import { fromHttp2, toHttp2, toHttp2Trailers } from '../base/http/http2-headers.ts'
import { HTTP2_OPTIONS, widenWindow } from '../base/http/http2-limits.ts'
import { brokenOff, http2Body, written } from '../base/http/streams.ts'
import type { Call, Incoming } from './call.ts'
import type { Dialer } from './dialer.ts'
import { pathOf, type Outgoing } from './outgoing.ts'
import type { Trace } from './trace.ts'

const IDLE_MS = 10_000

/** Undefined for an origin that does not speak HTTP/2. */
type Connecting = Promise<ClientHttp2Session | undefined>

/** One connection for each session and origin, shared by all its requests. */
export class Http2Client {
  readonly #dialer: Dialer
  readonly #connections = new Map<string, Connecting>()
  readonly #withoutHttp2 = new LRUCache<string, true>({ max: 10_000, ttl: 300_000 })

  constructor(dialer: Dialer) {
    this.#dialer = dialer
  }

  /** For an origin that speaks only HTTP/1.1 it gives the connection by which it learnt that, or later nothing. */
  async call(sessionId: string, outgoing: Outgoing, trace: Trace): Promise<Call | TLSSocket | undefined> {
    const { origin } = new URL(outgoing.url)
    const key = [sessionId, origin, outgoing.serverName].join(' ')
    if (this.#withoutHttp2.has(key)) return undefined
    const known = this.#connections.get(key)
    if (known) {
      const connection = await known
      if (!connection) return undefined
      if (!connection.closed && !connection.destroyed) return callOn(connection, outgoing, trace, { isReused: true })
      this.#forget(key, known)
      return this.call(sessionId, outgoing, trace)
    }

    const dialling = this.#dialer.secure(outgoing, trace, { protocols: ['h2', 'http/1.1'] })
    const connecting: Connecting = dialling.then((socket) => {
      if (socket.alpnProtocol === 'h2') return speakOver(socket, origin).once('close', () => this.#forget(key, connecting))
      this.#withoutHttp2.set(key, true)
      this.#forget(key, connecting)
    })
    this.#connections.set(key, connecting)
    const connection = await connecting.catch((error: unknown) => {
      this.#forget(key, connecting)
      throw error
    })
    return connection ? callOn(connection, outgoing, trace, { isReused: false }) : dialling
  }

  #forget(key: string, connecting: Connecting): void {
    if (this.#connections.get(key) === connecting) this.#connections.delete(key)
  }
}

function speakOver(socket: TLSSocket, origin: string): ClientHttp2Session {
  const connection = connect(origin, { ...HTTP2_OPTIONS, createConnection: () => socket })
  connection.once('connect', () => widenWindow(connection))
  // Closing lets open streams finish, and those report any error themselves.
  connection.setTimeout(IDLE_MS, () => connection.close())
  return connection.on('error', () => undefined)
}

function callOn(connection: ClientHttp2Session, { url, method, rawHeaders, content }: Outgoing, trace: Trace, { isReused }: { isReused: boolean }): Call {
  trace.reached(connection.socket, 'send')
  const isEmpty = Buffer.isBuffer(content) && content.length === 0
  const head = [':method', method, ':scheme', 'https', ':authority', firstHeader(rawHeaders, 'host') ?? new URL(url).host, ':path', pathOf(url)]
  const stream = connection.request([...head, ...toHttp2(rawHeaders)], { endStream: isEmpty, waitForTrailers: !isEmpty })
  const body = http2Body(stream)
  let sentTrailers: HeaderPairs = []

  const { promise: answer, resolve, reject } = Promise.withResolvers<Incoming>()
  stream.on('error', reject).once('close', () => reject(brokenOff())).once('finish', () => trace.enter('wait'))
  stream.once('wantTrailers', () => stream.sendTrailers(toHttp2Trailers(sentTrailers)))
  stream.once('response', (headers: { ':status'?: number }, flags: number, raw: string[]) => {
    trace.answered('HTTP/2')
    resolve({ status: headers[':status'] ?? 0, rawHeaders: fromHttp2(raw), hasEnded: () => (flags & constants.NGHTTP2_FLAG_END_STREAM) !== 0, ...body })
  })

  return {
    answer,
    write: chunk => written(stream, chunk),
    end(last, trailers) {
      sentTrailers = trailers
      if (!isEmpty) stream.end(last)
    },
    fail(error) {
      reject(error)
      body.discard()
    },
    onClose: listener => stream.once('close', listener),
    foundConnectionDead: () => isReused && (connection.closed || connection.destroyed),
  }
}
