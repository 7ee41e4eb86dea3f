import http, { type IncomingMessage, type RequestOptions } from 'node:http'
import https from 'node:https'
import type { Socket } from 'node:net'
import { LRUCache } from 'lru-cache'
import { firstHeader, MAX_HEAD_BYTES, toPairs } from '#shared/headers.ts'
import { errorCode, Refusal } from '../base/errors.ts'
import { toNodeHeaders } from '../base/http/node-headers.ts'
import { http1Body, written } from '../base/http/streams.ts'
import type { Call, Incoming } from './call.ts'
import type { Dialer } from './dialer.ts'
import { pathOf, type Outgoing } from './outgoing.ts'
import type { Trace } from './trace.ts'

/** Connections are kept for less long than any common server keeps them, so that none is reused just as the target closes it. */
const POOL = { keepAlive: true, timeout: 1500, maxSockets: 256, maxTotalSockets: 1024 }

export class Http1Client {
  readonly #dialer: Dialer
  /** Each session has its own connections, so a slow target uses up nobody else's. */
  readonly #pools = new LRUCache<string, http.Agent>({ max: 10_000 })

  constructor(dialer: Dialer) {
    this.#dialer = dialer
  }

  /** Over the given connection, or else one from the session's pool. */
  call(sessionId: string, outgoing: Outgoing, trace: Trace, dialled?: Socket): Call {
    const { url, method, rawHeaders } = outgoing
    const transport = url.startsWith('https:') ? https : http
    const connection: RequestOptions = dialled ? { createConnection: () => dialled } : { ...this.#dialer.optionsFor(outgoing, trace), agent: this.#poolOf(sessionId, transport) }
    const request = transport.request({ ...connection, path: pathOf(url), method, headers: toNodeHeaders(rawHeaders), maxHeaderSize: MAX_HEAD_BYTES })
    // By default Node silently drops headers past a count.
    request.maxHeadersCount = 0

    const { promise: answer, resolve, reject } = Promise.withResolvers<Incoming>()
    const begun = (message: IncomingMessage): Incoming => {
      trace.answered(`HTTP/${message.httpVersion}`)
      const { chunks, trailers, discard } = http1Body(message)
      return { status: message.statusCode ?? 0, statusText: message.statusMessage, rawHeaders: toPairs(message.rawHeaders), chunks, trailers, discard, hasEnded: () => message.complete }
    }
    request.on('error', reject).once('socket', socket => trace.follow(socket)).once('finish', () => trace.enter('wait'))
    // A target may answer without reading the body, and the rest of it would then hold the connection.
    request.once('response', message => resolve(begun(message.once('close', () => request.writableFinished || request.destroy()))))
    request.once('upgrade', (message, socket, alreadyRead) => {
      socket.on('error', () => undefined).unshift(alreadyRead)
      if (firstHeader(rawHeaders, 'upgrade') !== undefined) return resolve({ ...begun(message), socket, discard: () => socket.destroy() })
      socket.destroy()
      reject(new Refusal(502, 'The target switched to another protocol, which it was not offered.'))
    })

    return {
      answer,
      write: chunk => written(request, chunk),
      end(last, trailers) {
        if (trailers.length > 0) request.addTrailers(trailers)
        request.end(last)
      },
      fail(error) {
        // A request that still waits for a connection would not report it until it had one.
        reject(error)
        request.destroy(error)
      },
      onClose: listener => request.once('close', listener),
      foundConnectionDead: error => request.reusedSocket && ['ECONNRESET', 'EPIPE'].includes(errorCode(error) ?? ''),
    }
  }

  #poolOf(sessionId: string, transport: typeof http | typeof https): http.Agent {
    const key = `${transport === https} ${sessionId}`
    const agent = this.#pools.get(key) ?? new transport.Agent(POOL)
    this.#pools.set(key, agent)
    return agent
  }
}
