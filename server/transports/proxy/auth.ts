import type { IncomingMessage } from 'node:http'
import type { Socket } from 'node:net'
import { useKey } from '../../identity/keys.ts'
import type { LiveTraffic } from '../../flow/live-traffic.ts'
import { can } from '../../identity/permissions.ts'
import { Refusal } from '../../base/errors.ts'
import type { OpenStreams } from '../../events/open-streams.ts'
import type { Endpoint } from '../../base/model.ts'

const CHALLENGE = { headers: { 'Proxy-Authenticate': 'Basic realm="Tapline"' } }
const HOW = 'The user name is an endpoint\'s ID, and the password an API key of its session. "tapline run" sets both.'

/** One message for every cause, so that it tells nobody whether another tenant's endpoint exists. */
const notValid = (): Refusal => new Refusal(407, `These proxy credentials are not valid. ${HOW}`, CHALLENGE)

/** Checks a client's credentials once for each connection, and closes the connection when they end. */
export class ProxyAuth {
  readonly #parts: LiveTraffic & { streams: OpenStreams }
  /** The endpoint's id for each header that a connection has been admitted with. */
  readonly #admitted = new WeakMap<Socket, Map<string, Promise<string>>>()

  constructor(parts: LiveTraffic & { streams: OpenStreams }) {
    this.#parts = parts
  }

  async admit({ socket, headers: { 'proxy-authorization': header } }: IncomingMessage): Promise<Endpoint> {
    if (!header) throw new Refusal(407, `This proxy needs credentials. ${HOW}`, CHALLENGE)
    const known = this.#admitted.get(socket) ?? new Map<string, Promise<string>>()
    const admission = known.get(header) ?? this.#check(socket, header)
    this.#admitted.set(socket, known.set(header, admission))
    return this.endpoint(await admission.catch((error: unknown) => {
      known.delete(header)
      throw error
    }))
  }

  /** As it is now: a connection can outlast its endpoint, and many changes to it. */
  async endpoint(idOrName: string): Promise<Endpoint> {
    return await this.#parts.directory.find(idOrName) ?? Promise.reject(notValid())
  }

  async #check(socket: Socket, header: string): Promise<string> {
    const { streams, stopping } = this.#parts
    const [, name, secret] = /^([\w-]+):(\w+)$/.exec(Buffer.from(/^Basic +(\S+)$/i.exec(header)?.[1] ?? '', 'base64').toString()) ?? []
    const key = secret && await useKey(this.#parts, secret)
    const endpoint = key && name && await this.endpoint(name)
    if (!key || !endpoint || endpoint.sessionId !== key.sessionId) throw notValid()
    if (!can({ kind: 'key', key }, 'requests.record')) {
      const cause = 'This API key is read-only, and the proxy stores what it passes on.'
      throw new Refusal(403, `${cause} Use one that may write.`)
    }

    const closed = new AbortController()
    if (socket.destroyed) closed.abort()
    else socket.once('close', () => closed.abort())
    // A shutdown closes streams at once, but lets the requests that are under way finish.
    streams.open(key.sessionId, [key.sessionId, key.id], () => ({ signal: closed.signal, close: () => stopping.aborted || socket.destroy() }))
    // A revocation between the first look and the line above would otherwise never reach this connection.
    if (!await useKey(this.#parts, secret)) throw notValid()
    return endpoint.id
  }
}
