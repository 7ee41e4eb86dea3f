// tapline/client. It needs only fetch, and runs on Node 20.
import { endpointNameIn } from '../shared/capture-url.ts'
import type { EndpointChanges } from '../shared/endpoint-settings.ts'
import { Connection } from './connection.ts'
import { Endpoint } from './endpoint.ts'
import { toCapturedRequest, type CapturedRequest } from './request.ts'
import { requireFilter, searchInSteps, type PageOptions, type SearchStep } from './search.ts'

export type { ApiDelivery as Delivery, Replay } from '../shared/api.ts'
export type { EndpointChanges, Rule } from '../shared/endpoint-settings.ts'
export type { HoldDecision } from '../shared/holds.ts'
export { TaplineError } from './connection.ts'
export { WaitTimeoutError, type Change, type FollowOptions, type WaitOptions } from './endpoint.ts'
export type { Interceptor } from './interceptor.ts'
export type { CapturedRequest, Endpoint, PageOptions, SearchStep }

export const DEFAULT_URL = 'http://127.0.0.1:3000'

export interface TaplineOptions {
  /** By default TAPLINE_URL, else a server on this machine. */
  url?: string | undefined
  /** By default TAPLINE_KEY. Without any, the client starts a session of its own. */
  key?: string | undefined
}

export class Tapline {
  /** For the routes that have no method here. */
  readonly api: Connection
  #session: Promise<unknown> | undefined

  constructor({ url = process.env.TAPLINE_URL || DEFAULT_URL, key = process.env.TAPLINE_KEY }: TaplineOptions = {}) {
    this.api = new Connection(url, key)
    if (key) this.#session = Promise.resolve()
  }

  async createEndpoint(settings: EndpointChanges = {}): Promise<Endpoint> {
    await this.#inSession()
    return new Endpoint(this.api, await this.api.invoke('POST /api/token', { json: settings }))
  }

  /** By its friendly ID, its id or its capture URL. */
  async endpoint(name: string): Promise<Endpoint> {
    await this.#inSession()
    const details = await this.api.invoke('GET /api/token/{token}', { params: { token: endpointNameIn(name) } })
    return new Endpoint(this.api, details)
  }

  /** Newest first. */
  async endpoints(): Promise<Endpoint[]> {
    await this.#inSession()
    const listed = await this.api.invoke('GET /api/token')
    return listed.map(({ _count, responseHeaders, ...details }) => new Endpoint(this.api, {
      ...details,
      responseHeaders: JSON.parse(responseHeaders ?? 'null'),
      requestCount: _count.requests,
    }))
  }

  /** Those of all endpoints, each with its `tokenId`. Newest first, or with `after` oldest first. At most 1000. */
  async requests(filter = '', { signal, ...page }: PageOptions = {}): Promise<CapturedRequest[]> {
    requireFilter(filter)
    await this.#inSession()
    const requests = await this.api.invoke('GET /api/requests', { query: { ...page, q: filter, count: 0 }, signal })
    return requests.map(request => toCapturedRequest(this.api, request))
  }

  /** The matches of all endpoints as they are found, with how far the search has got. */
  search(filter = '', options: PageOptions = {}): AsyncGenerator<SearchStep> {
    return searchInSteps(this.api, filter, options, async (query) => {
      await this.#inSession()
      return this.api.invoke('GET /api/search', { query, signal: options.signal })
    })
  }

  /** First calls that overlap would otherwise each start a session. */
  #inSession(): Promise<unknown> {
    return this.#session ??= this.api.invoke('GET /api/session').catch((error: unknown) => {
      this.#session = undefined
      throw error
    })
  }
}
