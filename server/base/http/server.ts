import { once } from 'node:events'
import { createServer, type IncomingMessage, type Server, type ServerOptions, type ServerResponse } from 'node:http'
import type { AddressInfo, Socket } from 'node:net'
import type { Duplex } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { MAX_HEAD_BYTES } from '#shared/headers.ts'
import type { Config } from '../config/config.ts'
import { errorCode, errorMessage, StartupError } from '../errors.ts'
import { Connection } from './lenient/connection.ts'
import type { Host } from './lenient/lenient-reader.ts'

/** Inside the ten seconds that Docker allows between SIGTERM and SIGKILL. */
const DRAIN_MS = 8000

/** Longer than proxies keep idle connections, so that they close first. Caddy keeps them for two minutes. */
export const KEEP_ALIVE_MS = 125_000

/** Ends an upload that trickles just fast enough never to count as stalled. */
const LONGEST_UPLOAD_MS = 3_600_000

export type RequestListener = (request: IncomingMessage, response: ServerResponse) => void

/** An HTTP/1.1 server that drops nothing of what it is sent, and stops without cutting anybody off. */
export class HttpServer {
  readonly node: Server
  readonly #host: string
  readonly #connections = new Map<Duplex, Connection>()
  #isDraining = false

  constructor(config: Config, listener: RequestListener, options: ServerOptions = {}) {
    const host: Host = {
      headTimeoutMs: config.uploadTimeout,
      requestTimeoutMs: LONGEST_UPLOAD_MS,
      onRequest: (request, response) => {
        if (this.#isDraining) response.shouldKeepAlive = false
        listener(request, response)
      },
      takerOf: (request) => {
        const event = request.method === 'CONNECT' ? 'connect' : options.shouldUpgradeCallback?.(request) && 'upgrade'
        return event ? alreadyRead => this.node.emit(event, request, request.socket, alreadyRead) : undefined
      },
    }
    const onRequest: RequestListener = (request, response) => this.#connections.get(request.socket)?.onRequest(response)
    this.#host = config.host
    this.node = createServer({
      maxHeaderSize: MAX_HEAD_BYTES,
      requireHostHeader: false,
      headersTimeout: config.uploadTimeout,
      connectionsCheckingInterval: Math.min(config.uploadTimeout, 5000),
      requestTimeout: LONGEST_UPLOAD_MS,
      keepAliveTimeout: KEEP_ALIVE_MS,
      ...options,
    }, onRequest)
    // By default Node silently drops headers past a count, and drops the answer to a sender that half-closes.
    Object.assign(this.node, { maxHeadersCount: 0, httpAllowHalfOpen: true })

    // Without these Node would answer on its own, before anything is stored. With no 'upgrade' listener, an offer is a plain request.
    this.node.on('checkContinue', onRequest).on('checkExpectation', onRequest)
    this.node.on('clientError', (error, socket) => this.#connections.get(socket)?.onError(error))
    this.node.on('connection', (socket) => {
      this.#connections.set(socket, new Connection(socket, host))
      socket.once('close', () => this.#connections.delete(socket))
    })
  }

  /** Gives its URL on this machine. `setting` names the port in an error. */
  async listen(port: number, setting: string): Promise<string> {
    try {
      await once(this.node.listen({ port, host: this.#host, backlog: 4096 }), 'listening')
      return localUrl(this.node)
    }
    catch (error) {
      const reason = errorCode(error) === 'EADDRINUSE' ? 'another program is using that port' : errorMessage(error)
      throw new StartupError(`Cannot listen on ${this.#host}:${port}: ${reason}. Set ${setting} or HOST to something else.`)
    }
  }

  /** Lets the requests under way finish, cuts off those that take too long, and stops listening. */
  async drain(): Promise<void> {
    const sockets = (): Socket[] => [...this.#connections.keys()] as Socket[]
    this.#isDraining = true
    // A browser opens connections ahead of need, and Node does not count those as idle.
    for (const socket of sockets()) if (socket.bytesRead === 0) socket.destroy()
    const closingIdle = setInterval(() => this.node.closeIdleConnections(), 50)
    const overdue = sleep(DRAIN_MS)
    // It goes on listening meanwhile, so that /ready can say so and senders are not turned away for longer than need be.
    await Promise.race([overdue, Promise.all(sockets().map(socket => new Promise(resolve => socket.once('close', resolve))))])
    void overdue.then(() => sockets().forEach(socket => socket.destroy()))
    await once(this.node.close(), 'close')
    clearInterval(closingIdle)
  }
}

function localUrl(server: Server): string {
  const { address, port } = server.address() as AddressInfo
  const host = address === '0.0.0.0' || address === '::' ? 'localhost' : address
  return `http://${host.includes(':') ? `[${host}]` : host}:${port}`
}
