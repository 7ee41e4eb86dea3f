import { once } from 'node:events'
import { connect, isIP, type Socket } from 'node:net'
import { connect as connectSecurely, type TLSSocket } from 'node:tls'
import { LRUCache } from 'lru-cache'
import { hostName, type Allowance } from '../base/config/allowance.ts'
import { ForbiddenTarget, tooSlow } from './failures.ts'
import { whyForbidden } from './guard.ts'
import { connectToFirst } from './happy-eyeballs.ts'
import type { Outgoing } from './outgoing.ts'
import type { Resolve } from './resolve.ts'
import type { Trace } from './trace.ts'

type Destination = Pick<Outgoing, 'url' | 'serverName'>

interface Place {
  host: string
  port: number
}

interface DialOptions {
  signal?: AbortSignal
  allowHalfOpen?: boolean
  /** What TLS offers by ALPN. */
  protocols?: string[]
  /** Connections with the same key resume each other's TLS sessions. */
  resumptionKey?: string
}

type Dialling = DialOptions & { signal: AbortSignal }

/** The certificate must be for `servername`, or for `host` if that is empty. */
interface Names {
  host: string
  servername: string
}

/** Every connection is made here, and so to no address that the guard has not seen. */
export class Dialer {
  readonly #allowed: Allowance[]
  readonly #resolve: Resolve
  readonly #timeout: number
  readonly #tlsSessions = new LRUCache<string, Buffer>({ max: 1000 })

  constructor(allowed: Allowance[], resolve: Resolve, timeout: number) {
    this.#allowed = allowed
    this.#resolve = resolve
    this.#timeout = timeout
  }

  /** A name that does not resolve is not the guard's concern. */
  async whyRefused(url: string): Promise<ForbiddenTarget | undefined> {
    const firstBatch = this.#permittedAddresses(placeOf(url)).next()
    return firstBatch.then(() => undefined, (error: unknown) => error instanceof ForbiddenTarget ? error : undefined)
  }

  async plain({ url }: Destination, trace: Trace, options: DialOptions = {}): Promise<Socket> {
    const socket = await this.#inTime(options, signal => this.#connect(placeOf(url), trace, { ...options, signal }))
    trace.reached(socket, 'send')
    return socket
  }

  secure({ url, serverName }: Destination, trace: Trace, options: DialOptions = {}): Promise<TLSSocket> {
    return this.#inTime(options, async (signal) => {
      const place = placeOf(url)
      const socket = await this.#connect(place, trace, { signal })
      trace.reached(socket, 'tls')
      // An address cannot be a server name.
      const servername = serverName ?? (isIP(place.host) ? '' : place.host)
      const secured = await this.#handshake(socket, { host: place.host, servername }, { ...options, signal })
      trace.reached(secured, 'send')
      return secured
    })
  }

  async #inTime<Dialled>({ signal }: DialOptions, dial: (signal: AbortSignal) => Promise<Dialled>): Promise<Dialled> {
    signal?.throwIfAborted()
    const dialling = new AbortController()
    const overdue = setTimeout(() => dialling.abort(tooSlow('accept a connection', this.#timeout)), this.#timeout)
    signal?.addEventListener('abort', () => dialling.abort(signal.reason), { once: true })
    return dial(dialling.signal).finally(() => clearTimeout(overdue))
  }

  #connect(place: Place, trace: Trace, { signal, allowHalfOpen = false }: Dialling): Promise<Socket> {
    if (!isIP(place.host)) trace.enter('dns')
    const attempt = (address: string): Socket => {
      trace.enter('connect')
      return connect({ host: address, port: place.port, allowHalfOpen, noDelay: true })
    }
    return connectToFirst(this.#permittedAddresses(place), attempt, signal)
  }

  async #handshake(socket: Socket, names: Names, { signal, protocols, resumptionKey }: Dialling): Promise<TLSSocket> {
    const session = resumptionKey === undefined ? undefined : this.#tlsSessions.get(resumptionKey)
    try {
      const secured = connectSecurely({ socket, ...names, ALPNProtocols: protocols, session })
      // Whoever uses the connection listens for its errors, but not from the first moment.
      secured.on('error', () => undefined)
      if (resumptionKey !== undefined) secured.on('session', next => this.#tlsSessions.set(resumptionKey, next))
      await once(secured, 'secureConnect', { signal })
      return secured
    }
    catch (error) {
      socket.destroy()
      if (resumptionKey !== undefined) this.#tlsSessions.delete(resumptionKey)
      throw signal.aborted ? signal.reason : error
    }
  }

  /** Throws at its end if the guard has let none through. */
  async* #permittedAddresses({ host, port }: Place): AsyncGenerator<string[]> {
    let firstReason: string | undefined
    let hasPermitted = false
    for await (const addresses of this.#resolve(host)) {
      const reasons = addresses.map(address => whyForbidden(this.#allowed, { host, port, address }))
      const permitted = addresses.filter((_, index) => reasons[index] === undefined)
      firstReason ??= reasons[0]
      hasPermitted ||= permitted.length > 0
      if (permitted.length > 0) yield permitted
    }
    if (!hasPermitted) throw new ForbiddenTarget(host, port, firstReason ?? 'reserved')
  }
}

export function placeOf(url: string): Place {
  const { hostname, port, protocol } = new URL(url)
  return { host: hostName(hostname), port: Number(port || (protocol === 'https:' ? 443 : 80)) }
}
