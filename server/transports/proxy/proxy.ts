import type { IncomingMessage, ServerResponse } from 'node:http'
import { performServerHandshake, type IncomingHttpHeaders, type ServerHttp2Stream } from 'node:http2'
import type { Socket } from 'node:net'
import { TLSSocket } from 'node:tls'
import { quote } from '#shared/format.ts'
import { toPairs } from '#shared/headers.ts'
import { fitsHostPattern } from '#shared/host-pattern.ts'
import { keyIn, useKey } from '../../identity/keys.ts'
import type { Vault } from '../../identity/vault.ts'
import type { LiveTraffic } from '../../flow/live-traffic.ts'
import { Refusal } from '../../base/errors.ts'
import type { OpenStreams } from '../../events/open-streams.ts'
import { peerOf } from '../../base/http/addresses.ts'
import { lastResponseTo } from '../../base/http/connect.ts'
import { Http1Exchange, type Exchange } from '../../base/http/exchange.ts'
import { fromHttp2 } from '../../base/http/http2-headers.ts'
import { HTTP2_OPTIONS, widenWindow } from '../../base/http/http2-limits.ts'
import { quirksOf, readingOf } from '../../base/http/lenient/reading.ts'
import { inviteBody } from '../../base/http/send-reply.ts'
import { HttpServer, KEEP_ALIVE_MS } from '../../base/http/server.ts'
import { http1Body, http2Body } from '../../base/http/streams.ts'
import type { Endpoint, RequestHead } from '../../base/model.ts'
import { placeOf } from '../../outbound/dialer.ts'
import { isWebSocket, pathOf } from '../../outbound/outgoing.ts'
import { Authorities } from '../../identity/authorities.ts'
import { ProxyAuth } from './auth.ts'
import { Http2Exchange } from './http2-exchange.ts'
import { intercept, Unreadable } from './interception.ts'
import { ProxiedRequest, type Intercepted } from './proxied-request.ts'
import { ESTABLISHED, passUnopened, recordFailure, type Connect } from './tunnel.ts'

/** curl, wget and others pass over an entry of no_proxy that has a port, and so send their calls to Tapline here. */
const CARRIES_OWN_KEY = 'This request carries an API key of this Tapline, so it is neither stored nor sent on. Send it round the proxy, as with curl --noproxy "*".'

interface Parts extends LiveTraffic {
  streams: OpenStreams
  vault: Vault
}

/** What the requests inside an opened CONNECT inherit from it. */
interface Opened extends Pick<Intercepted, 'addresses' | 'serverName'> {
  endpointId: string
  origin: string
}

export async function startProxy(parts: Parts, port: number): Promise<InterceptingProxy> {
  const proxy = new InterceptingProxy(parts)
  await proxy.listen(port)
  return proxy
}

/** The way in for what programs send: a forward proxy that opens TLS. */
export class InterceptingProxy {
  readonly authorities: Authorities
  localUrl = ''
  readonly #parts: Parts
  readonly #auth: ProxyAuth
  /** It also serves what an opened CONNECT carries, so that all connections have the same limits and stop alike. */
  readonly #server: HttpServer
  readonly #opened = new WeakMap<Socket, Opened>()

  constructor(parts: Parts) {
    this.authorities = new Authorities(parts, parts.vault)
    this.#parts = parts
    this.#auth = new ProxyAuth(parts)
    // Any other offer, such as one of HTTP/2 without TLS, is passed over.
    this.#server = new HttpServer(parts.config, (request, response) => this.#onRequest(request, response), { shouldUpgradeCallback: request => isWebSocket(toPairs(request.rawHeaders)) })
    this.#server.node.on('upgrade', (request, _socket, alreadyRead) => this.#onRequest(request, takeOver(request, alreadyRead), request.socket))
    this.#server.node.on('connect', (request, _socket, alreadyRead) => this.#onConnect(request, takeOver(request, alreadyRead)))
  }

  async listen(port: number): Promise<void> {
    this.localUrl = await this.#server.listen(port, 'PROXY_PORT')
  }

  drain(): Promise<void> {
    return this.#server.drain()
  }

  #onRequest(request: IncomingMessage, response: ServerResponse, socket?: Socket): void {
    const exchange = new Http1Exchange(Object.assign(response, { sendDate: false }))
    const opened = this.#opened.get(request.socket)
    const { addresses = peerOf(request.socket), serverName } = opened ?? {}
    const { 'content-length': declared = 0, 'transfer-encoding': coding } = request.headers
    this.#watch(exchange, async () => {
      const endpoint = await (opened ? this.#auth.endpoint(opened.endpointId) : this.#auth.admit(request))
      const head = headOf(request, opened ? opened.origin + pathOf(request.url ?? '') : absoluteUrl(request.url ?? ''))
      inviteBody(response)
      // Once its answer has ended, Node no longer tells a request that its connection has gone.
      if (!request.complete) response.once('finish', () => request.complete || request.socket.once('close', () => request.destroy()))
      const length = socket ? 0 : coding ? undefined : Number(declared)
      const body = http1Body(request, length)
      return this.#pass(exchange, endpoint, { head, body, length, addresses, serverName, socket, reading: () => readingOf(request) })
    })
  }

  #onStream(opened: Opened, stream: ServerHttp2Stream, headers: IncomingHttpHeaders, raw: string[]): void {
    const { ':method': method = '', ':path': path = '', 'content-length': declared, expect } = headers
    const exchange = new Http2Exchange(stream, method)
    const body = http2Body(stream)
    this.#watch(exchange, async () => {
      if (method === 'CONNECT') throw new Refusal(400, 'This proxy opens no tunnel inside HTTP/2. Use HTTP/1.1 for it.')
      const endpoint = await this.#auth.endpoint(opened.endpointId)
      if (expect === '100-continue' && !stream.closed) stream.additionalHeaders({ ':status': 100 })
      const head = { method, url: opened.origin + pathOf(path), httpVersion: '2', rawHeaders: fromHttp2(raw) }
      return this.#pass(exchange, endpoint, { ...opened, head, body, length: stream.endAfterHeaders ? 0 : declared === undefined ? undefined : Number(declared) })
    })
  }

  #onConnect(request: IncomingMessage, response: ServerResponse): void {
    const { socket } = request
    const [exchange, addresses] = [new Http1Exchange(response), peerOf(socket)]
    this.#watch(exchange, async () => {
      if (this.#opened.has(socket)) throw new Refusal(400, 'This proxy opens no tunnel inside another. To reach a second proxy, add its host to the endpoint\'s tunnelHosts.')
      const endpoint = await this.#auth.admit(request)
      const head = headOf(request, tunnelOrigin(request.url ?? ''))
      const connect = { endpoint, head, quirks: quirksOf(readingOf(request)), addresses, socket, exchange }
      const [{ hostname }, { port }] = [new URL(connect.head.url), placeOf(connect.head.url)]
      if (!endpoint.settings.tunnelHosts.some(pattern => fitsHostPattern(pattern, hostname, port))) return this.#open(connect, response)
      await this.#parts.intake.throttle?.take(endpoint.id)
      return passUnopened(this.#parts, connect)
    })
  }

  /** Nothing is dialled until a request needs it, so a rule can answer for a host that does not exist. */
  async #open(connect: Connect, response: ServerResponse): Promise<unknown> {
    const { endpoint, head, addresses, socket } = connect
    const { config, stopping, log } = this.#parts
    const { host, port } = placeOf(head.url)
    const issuer = await this.authorities.issuerOf(endpoint.sessionId)
    response.detachSocket(socket)
    socket.write(ESTABLISHED)
    const giveUp = (): void => void socket.destroy()
    stopping.addEventListener('abort', giveUp)
    const carrier = await intercept(socket, host, issuer, config.uploadTimeout).catch(async (error: unknown) => {
      if (!(error instanceof Unreadable)) log.error({ err: error }, 'Could not open a tunnel')
      else if (!stopping.aborted) await recordFailure(this.#parts, connect, error.message).catch(() => undefined)
    }).finally(() => stopping.removeEventListener('abort', giveUp))
    if (!carrier) return giveUp()

    const isTls = carrier instanceof TLSSocket
    const origin = isTls ? head.url : new URL(`http://${new URL(head.url).hostname}:${port}`).origin
    const opened = { endpointId: endpoint.id, addresses, origin, serverName: (isTls && carrier.servername) || undefined }
    if (isTls && carrier.alpnProtocol === 'h2') return this.#serveHttp2(carrier, opened)
    this.#opened.set(carrier, opened)
    this.#server.node.emit('connection', carrier)
    return carrier.resume()
  }

  #serveHttp2(socket: TLSSocket, opened: Opened): void {
    const { stopping } = this.#parts
    // Left half open, a connection would outlive its client.
    const connection = performServerHandshake(Object.assign(socket, { allowHalfOpen: false }), HTTP2_OPTIONS)
    widenWindow(connection)
    // It lets the open streams finish.
    const close = (): void => connection.close()
    stopping.addEventListener('abort', close)
    connection.setTimeout(KEEP_ALIVE_MS, close)
    connection.on('error', () => undefined).once('close', () => stopping.removeEventListener('abort', close))
    connection.on('stream', (stream: ServerHttp2Stream, headers: IncomingHttpHeaders, _flags: number, raw: string[]) => this.#onStream(opened, stream, headers, raw))
  }

  async #pass(exchange: Exchange, endpoint: Endpoint, given: Intercepted): Promise<void> {
    await this.#parts.intake.throttle?.take(endpoint.id)
    const secret = keyIn(given.head.rawHeaders)
    if (secret && await useKey(this.#parts, secret)) throw new Refusal(403, CARRIES_OWN_KEY)
    await new ProxiedRequest(this.#parts, exchange, endpoint, given).run()
  }

  #watch(exchange: Exchange, work: () => Promise<unknown>): void {
    void this.#parts.intake.watch(exchange, work(), 'proxy')
  }
}

/** For a request after which Node stops parsing, and hands the socket over. */
function takeOver(request: IncomingMessage, alreadyRead: Buffer): ServerResponse {
  request.socket.on('error', () => undefined).unshift(alreadyRead)
  return lastResponseTo(request)
}

function headOf({ method = '', httpVersion, rawHeaders }: IncomingMessage, url: string): RequestHead {
  return { method, url, httpVersion, rawHeaders: toPairs(rawHeaders) }
}

function absoluteUrl(target: string): string {
  // Some clients name a WebSocket by its own scheme.
  const url = target.replace(/^ws(?=s?:)/i, 'http')
  if (/^https?:\/\/[^/]/i.test(url) && URL.canParse(url)) return url
  throw new Refusal(400, `This is Tapline's proxy, and ${quote(target)} is not a full http or https URL. Set it as the client's proxy; the console is on another port.`)
}

function tunnelOrigin(target: string): string {
  const url = /^(?:[\w.-]+|\[[\da-f:.]+\]):[1-9]\d*$/i.test(target) ? URL.parse(`https://${target}`) : null
  if (!url) throw new Refusal(400, `CONNECT takes a host and a port, such as example.com:443, and not ${quote(target)}.`)
  return url.origin
}
