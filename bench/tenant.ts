import type { ApiEndpoint, ApiListedEndpoint } from '#shared/api.ts'
import type { RunningServer } from '../test/support/server.ts'
import { runLoad } from './load.ts'

/** One session of a server under measurement. */
export class Tenant {
  readonly server: RunningServer
  cookie = ''

  constructor(server: RunningServer) {
    this.server = server
  }

  /** Throws unless the tenants together have stored all that was answered. Returns how many they have. */
  static async requireStored(tenants: Tenant[], answered: number): Promise<number> {
    let stored = 0
    for (const tenant of tenants) stored += await tenant.everStored()
    if (stored < answered) throw new Error(`${answered} requests were answered, but only ${stored} stored`)
    return stored
  }

  async fetch(path: string, init: RequestInit = {}): Promise<Response> {
    const response = await fetch(this.server.url + path, { ...init, headers: { cookie: this.cookie } })
    if (!response.ok) throw new Error(`${path} gave ${response.status}: ${await response.text()}`)
    this.cookie = response.headers.getSetCookie()[0]?.split(';')[0] ?? this.cookie
    return response
  }

  async json<Reply>(path: string, init?: RequestInit): Promise<Reply> {
    return await (await this.fetch(path, init)).json() as Reply
  }

  createEndpoint(settings: object = {}): Promise<ApiEndpoint> {
    return this.json('/api/token', { method: 'POST', body: JSON.stringify(settings) })
  }

  /** Counts the evicted too: they were stored. */
  async everStored(): Promise<number> {
    const endpoints = await this.json<ApiListedEndpoint[]>('/api/token')
    return endpoints.reduce((sum, endpoint) => sum + endpoint._count.requests + endpoint.evicted, 0)
  }

  /** Loads an endpoint, or several in turn, until at least this many requests have been taken. */
  async fill(endpoints: ApiEndpoint | ApiEndpoint[], count: number, bodies?: string[]): Promise<void> {
    const paths = [endpoints].flat().map(capturePath)
    for (let answered = 0; answered < count;) answered += (await runLoad({ origin: this.server.url, paths, bodies, seconds: 1 })).answered
  }

  /** Loads an endpoint until it has begun to evict. */
  async fillToCap(endpoint: ApiEndpoint): Promise<void> {
    do await this.fill(endpoint, 1)
    while ((await this.json<ApiEndpoint>(`/api/token/${endpoint.id}`)).evicted === 0)
  }
}

export function capturePath(endpoint: ApiEndpoint): string {
  return new URL(endpoint.payloadUrl).pathname
}
