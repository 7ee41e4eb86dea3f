import { fillPath, splitRoute, type Route, type RouteArguments, type RouteReply } from '../shared/routes.ts'

const PARAMETER_MEANINGS: Record<string, string> = { token: 'an endpoint', request: 'a request' }

/** A call that failed. Status 0 means that the server could not be reached. */
export class TaplineError extends Error {
  override readonly name: string = 'TaplineError'
  readonly status: number

  constructor(status: number, message: string, options?: ErrorOptions) {
    super(message, options)
    this.status = status
  }

  /** The server is down or restarting, so the same call may work later. */
  get isTemporary(): boolean {
    return [0, 502, 503, 504].includes(this.status)
  }
}

export interface CallOptions {
  query?: Record<string, string | number | undefined>
  json?: unknown
  body?: Blob
  headers?: Record<string, string>
  signal?: AbortSignal | undefined
}

type RouteOptions = Pick<CallOptions, 'body' | 'headers' | 'signal'>

/** The way to any route of the API. Without a key it keeps the session's cookies, as a browser would. */
export class Connection {
  /** Without a trailing slash. */
  readonly url: string
  readonly #key: string | undefined
  readonly #cookies = new Map<string, string>()

  constructor(url: string, key: string | undefined) {
    if (!/^https?:\/\/[^/]/i.test(url) || !URL.canParse(url)) throw new TypeError(`${JSON.stringify(url)} is not the URL of a server. Give one such as http://127.0.0.1:3000.`)
    this.url = url.replace(/\/+$/, '')
    this.#key = key?.trim() || undefined
  }

  /** Calls a route such as "GET /api/token/{token}", with its input and its JSON reply typed. */
  invoke<Called extends Route>(
    route: Called,
    ...[options]: RouteArguments<Called, RouteOptions>
  ): Promise<RouteReply<Called>> {
    return this.json(...toCall(route, options))
  }

  /** The same, for a reply that is not JSON. */
  open<Called extends Route>(route: Called, ...[options]: RouteArguments<Called, RouteOptions>): Promise<Response> {
    return this.call(...toCall(route, options))
  }

  /** Rejects with a TaplineError unless the answer is a success. */
  async call(method: string, path: string, options: CallOptions = {}): Promise<Response> {
    const { query = {}, json, body, signal } = options
    const search = new URLSearchParams(Object.entries(query).flatMap(([name, value]): [string, string][] => value === undefined || value === '' ? [] : [[name, String(value)]]))
    const headers = new Headers(this.#key ? { Authorization: `Bearer ${this.#key}` } : { Cookie: [...this.#cookies.values()].join('; ') })
    for (const [name, value] of Object.entries(options.headers ?? {})) headers.set(name, value)
    if (json !== undefined) headers.set('Content-Type', 'application/json')
    const init = { method, headers, body: json === undefined ? body : JSON.stringify(json), signal, redirect: 'manual' } as const
    const response = await this.reaching(fetch(`${this.url}/${path.replace(/^\//, '')}${search.size > 0 ? `?${search}` : ''}`, init), signal)

    for (const [cookie = ''] of response.headers.getSetCookie().map(line => line.split(';'))) this.#cookies.set(cookie.split('=')[0] ?? '', cookie)
    if (response.ok) return response
    const { message } = await response.json().catch(() => ({})) as { message?: string }
    const location = response.headers.get('location')
    throw new TaplineError(response.status, message ?? `${this.url} answered ${response.status}${location ? `, pointing to ${location}` : ''}. Check that this is Tapline's URL.`)
  }

  async json<Reply>(method: string, path: string, options?: CallOptions): Promise<Reply> {
    return this.jsonOf(await this.call(method, path, options), options?.signal)
  }

  async jsonOf<Reply>(response: Response, signal?: AbortSignal): Promise<Reply> {
    if (response.status === 204) return undefined as Reply
    if (!response.headers.get('content-type')?.includes('json')) throw new TaplineError(response.status, `${this.url} did not answer with JSON. Check that this is Tapline's URL.`)
    return await this.reaching(response.json(), signal) as Reply
  }

  /** Turns a broken connection into a TaplineError. */
  reaching<Result>(work: Promise<Result>, signal?: AbortSignal): Promise<Result> {
    return work.catch((error: Error) => {
      if (signal?.aborted) throw error
      const { code, message } = (error.cause ?? error) as Error & { code?: string }
      throw new TaplineError(0, `${this.url} cannot be reached (${code ?? message}). Check the URL, and that the server is running.`, { cause: error })
    })
  }
}

function toCall(route: Route, given: object = {}): [method: string, path: string, options: CallOptions] {
  const { params = {}, ...options } = given as CallOptions & { params?: Record<string, string> }
  const { method, path } = splitRoute(route)
  const filled = fillPath(path, name => pathSegment(params[name] ?? '', PARAMETER_MEANINGS[name] ?? `a ${name}`))
  return [method, filled, options]
}

/** A name as one part of a path. An empty one, or dots, would lead to another route. */
function pathSegment(name: string, what: string): string {
  if (/^\.{0,2}$/.test(name)) throw new TypeError(`${JSON.stringify(name)} does not name ${what}.`)
  return encodeURIComponent(name)
}
