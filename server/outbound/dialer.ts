import { connect, isIP, type LookupFunction, type Socket } from 'node:net'
import { connect as connectSecurely, type TLSSocket } from 'node:tls'
import { hostName, type Allowance } from '../base/config/allowance.ts'
import { ForbiddenTarget, tooSlow } from './failures.ts'
import { whyForbidden } from './guard.ts'
import type { Outgoing } from './outgoing.ts'
import type { Resolve } from './resolve.ts'
import type { Trace } from './trace.ts'

export type Destination = Pick<Outgoing, 'url' | 'serverName'>

interface Place {
  host: string
  port: number
}

export interface DialOptions extends Place {
  /** Empty for none, because an address cannot be one. */
  servername: string
  lookup: LookupFunction
  autoSelectFamily: true
}

/** Every connection is made with options from here, and so to no address that the guard has not seen. */
export class Dialer {
  readonly #allowed: Allowance[]
  readonly #resolve: Resolve
  readonly #timeout: number

  constructor(allowed: Allowance[], resolve: Resolve, timeout: number) {
    this.#allowed = allowed
    this.#resolve = resolve
    this.#timeout = timeout
  }

  /** A name that does not resolve is not the guard's concern. */
  whyRefused(url: string): Promise<ForbiddenTarget | undefined> {
    return this.#permittedAddresses(placeOf(url)).then(() => undefined, (error: unknown) => error instanceof ForbiddenTarget ? error : undefined)
  }

  optionsFor({ url, serverName }: Destination, trace: Trace): DialOptions {
    const place = placeOf(url)
    const isAddress = isIP(place.host) !== 0
    // Node calls `lookup` for names only.
    if (isAddress) this.#permit(place, [place.host])
    const lookup: LookupFunction = (_host, _options, done) => {
      trace.enter('dns')
      this.#permittedAddresses(place).then((addresses) => {
        trace.enter('connect')
        done(null, addresses.map(address => ({ address, family: isIP(address) })))
      }, (error: Error) => done(error, []))
    }
    return { ...place, servername: serverName ?? (isAddress ? '' : place.host), lookup, autoSelectFamily: true }
  }

  async plain(destination: Destination, trace: Trace): Promise<Socket> {
    return this.#whenReady(connect({ ...this.optionsFor(destination, trace), allowHalfOpen: true }), 'connect', trace)
  }

  async secure(destination: Destination, protocols: string[], trace: Trace): Promise<TLSSocket> {
    return this.#whenReady(connectSecurely({ ...this.optionsFor(destination, trace), ALPNProtocols: protocols }), 'secureConnect', trace)
  }

  #whenReady<Dialled extends Socket>(socket: Dialled, event: string, trace: Trace): Promise<Dialled> {
    trace.follow(socket.setNoDelay())
    const overdue = setTimeout(() => socket.destroy(tooSlow('accept a connection', this.#timeout)), this.#timeout)
    return new Promise<Dialled>((resolve, reject) => socket.once(event, () => resolve(socket)).on('error', reject)).finally(() => clearTimeout(overdue))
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

export function placeOf(url: string): Place {
  const { hostname, port, protocol } = new URL(url)
  return { host: hostName(hostname), port: Number(port || (protocol === 'https:' ? 443 : 80)) }
}
