import http, { type ClientRequest, type IncomingMessage } from 'node:http'
import https from 'node:https'
import { isIP, type LookupFunction } from 'node:net'
import { pipeline } from 'node:stream/promises'
import { LRUCache } from 'lru-cache'
import { MAX_HEAD_BYTES } from '#shared/headers.ts'
import type { Config } from '../config/config.ts'
import { Refusal } from '../errors.ts'
import { toNodeHeaders } from '../http/node-headers.ts'
import type { StoredRequest } from '../model.ts'
import type { Store } from '../store/store.ts'
import { ForbiddenTarget } from './failures.ts'
import { hostName, whyForbidden, type Allowance } from './guard.ts'
import type { Outgoing } from './outgoing.ts'
import { createResolve, type Resolve } from './resolve.ts'

/** Connections are kept for less long than any common server keeps them, so that none is reused just as the target closes it. */
const POOL = { keepAlive: true, timeout: 1500, maxSockets: 256, maxTotalSockets: 1024 }

interface Place {
  host: string
  port: number
}

/** The one way out of this server. It follows no redirect, and dials no address that the guard has not seen. */
export class Outbound {
  readonly timeout: number
  readonly #allowed: Allowance[]
  readonly #store: Store | undefined
  readonly #resolve: Resolve
  /** Each session has its own connections, so a slow target uses up nobody else's. */
  readonly #pools = new LRUCache<string, http.Agent>({ max: 10_000 })

  /** Without a store it can send only bodies that are in memory. */
  constructor({ allowed, timeout }: Pick<Config['outbound'], 'allowed' | 'timeout'>, store?: Store, resolve?: Resolve) {
    this.timeout = timeout
    this.#allowed = allowed
    this.#store = store
    this.#resolve = resolve ?? createResolve(allowed.flatMap(allowance => 'host' in allowance ? [allowance.host] : []))
  }

  /** What the guard would say of a URL now. A name that does not resolve is not its concern. */
  whyRefused(url: string): Promise<ForbiddenTarget | undefined> {
    return this.#permittedAddresses(placeOf(new URL(url))).then(() => undefined, (error: unknown) => error instanceof ForbiddenTarget ? error : undefined)
  }

  /** Resolves when the answer begins. The caller must read it to its end or destroy it. */
  send(sessionId: string, outgoing: Outgoing, signal: AbortSignal): Promise<IncomingMessage> {
    return new Promise((resolve, reject) => {
      const request = this.#open(sessionId, outgoing, signal)
      const { timeout } = this
      const overdue = setTimeout(() => {
        const error = new Refusal(504, `The target did not answer within ${timeout / 1000} s. The operator can raise OUTBOUND_TIMEOUT_SECONDS.`)
        // A request that still waits for a connection would not report it until it had one.
        reject(error)
        request.destroy(error)
      }, timeout)
      let isWaiting = true
      const settle = (): void => {
        isWaiting = false
        clearTimeout(overdue)
      }
      request.on('error', reject).once('close', settle).once('response', (answer) => {
        settle()
        // A target may answer without reading the body, and the rest of it would then hold the connection.
        resolve(answer.once('close', () => request.writableFinished || request.destroy()))
      })
      request.once('upgrade', (_answer, socket) => {
        socket.destroy()
        reject(new Refusal(502, 'The target switched to another protocol, which it was not offered.'))
      })

      const { content, trailers } = outgoing
      if (trailers.length > 0) request.addTrailers(trailers)
      if (Buffer.isBuffer(content)) request.end(content)
      else this.#upload(content, request, () => isWaiting && overdue.refresh()).catch(reject)
    })
  }

  #open(sessionId: string, { url, method, rawHeaders }: Outgoing, signal: AbortSignal): ClientRequest {
    const parsed = new URL(url)
    const place = placeOf(parsed)
    // Node calls `lookup` for names only.
    if (isIP(place.host)) this.#permit(place, [place.host])
    const lookup: LookupFunction = (_host, _options, done) => {
      this.#permittedAddresses(place).then(addresses => done(null, addresses.map(address => ({ address, family: isIP(address) }))), (error: Error) => done(error, []))
    }

    const transport = parsed.protocol === 'https:' ? https : http
    const key = parsed.protocol + sessionId
    const agent = this.#pools.get(key) ?? new transport.Agent({ ...POOL, autoSelectFamily: true })
    this.#pools.set(key, agent)
    const request = transport.request({
      ...place,
      ...isIP(place.host) ? {} : { servername: place.host },
      path: url.slice(parsed.origin.length),
      method,
      headers: toNodeHeaders(rawHeaders),
      maxHeaderSize: MAX_HEAD_BYTES,
      agent,
      lookup,
      signal,
    })
    // By default Node silently drops headers past a count.
    return Object.assign(request, { maxHeadersCount: 0 })
  }

  async #upload(stored: StoredRequest, request: ClientRequest, onProgress: () => unknown): Promise<void> {
    if (!this.#store) throw new Error('There is no store to read the body from')
    const body = await this.#store.openBody(stored, 'request').catch((error: unknown) => {
      request.destroy()
      throw error
    })
    // The request reports its own failures, and an early answer is not one.
    await pipeline(body.on('data', onProgress), request).catch(() => undefined)
  }

  async #permittedAddresses(place: Place): Promise<string[]> {
    return this.#permit(place, await this.#resolve(place.host))
  }

  #permit({ host, port }: Place, addresses: string[]): string[] {
    const reasons = addresses.map(address => whyForbidden(this.#allowed, { host, port, address }))
    const permitted = addresses.filter((_, index) => reasons[index] === undefined)
    if (permitted.length === 0) throw new ForbiddenTarget(host, port, reasons[0] ?? 'reserved')
    return permitted
  }
}

function placeOf({ hostname, port, protocol }: URL): Place {
  return { host: hostName(hostname), port: Number(port || (protocol === 'https:' ? 443 : 80)) }
}
