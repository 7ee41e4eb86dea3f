import type { ApiEndpoint, ApiRequest, ApiStats, ExportFormat } from '../shared/api.ts'
import type { EndpointChanges } from '../shared/endpoint-settings.ts'
import { TaplineError, type Connection } from './connection.ts'
import { FollowCursor } from './follow-cursor.ts'
import { toCapturedRequest, type CapturedRequest } from './request.ts'
import { requireFilter, searchInSteps, type PageOptions, type SearchStep } from './search.ts'

/** Less than the minute after which proxies give up on a silent answer. */
const LONGEST_POLL_MS = 50_000
const RECONNECT_MS = 500
const FOLLOWED_AT_ONCE = 200
const MAX_CHANGE_ATTEMPTS = 10

/** Gives the changes to make to these settings, or nothing to leave them alone. */
export type Change = (current: ApiEndpoint) => EndpointChanges | undefined | Promise<EndpointChanges | undefined>

export interface WaitOptions {
  /** Only requests past this `seq` count. By default all do, the stored ones too. */
  after?: number | undefined
  timeoutMs?: number | undefined
  signal?: AbortSignal | undefined
}

export interface FollowOptions extends Omit<WaitOptions, 'timeoutMs'> {
  /** Called with the error when the server is lost, and without one when it is back. */
  onConnection?: (error?: TaplineError) => void
}

interface ImportOptions {
  /** Called if the file has entries that hold no request, with the reasons for the first of them. */
  onSkipped?: (skipped: { count: number, reasons: string[] }) => void
}

interface Position {
  after: number
  changedAfter?: number | undefined
}

interface Polled {
  request: ApiRequest | undefined
  change: number | undefined
}

export class WaitTimeoutError extends Error {
  override readonly name: string = 'WaitTimeoutError'
}

export class Endpoint {
  /** The capture URL. */
  readonly url: string
  /** As it was when this object was made. */
  readonly details: ApiEndpoint & { requestCount?: number }
  readonly #connection: Connection
  readonly #params: { token: string }

  constructor(connection: Connection, details: Endpoint['details']) {
    this.url = details.payloadUrl
    this.details = details
    this.#connection = connection
    this.#params = { token: details.id }
  }

  /** The settings as they are now, and their tag for `configure`. */
  async read(): Promise<{ details: ApiEndpoint, etag: string | undefined }> {
    const response = await this.#connection.open('GET /api/token/{token}', { params: this.#params })
    return { details: await this.#connection.jsonOf(response), etag: response.headers.get('etag') ?? undefined }
  }

  /** Omitted settings stay. Resolves with any warnings. With `ifMatch`, it rejects with 412 if the settings have changed. */
  async configure(changes: EndpointChanges, { ifMatch = '*' }: { ifMatch?: string | undefined } = {}): Promise<string[]> {
    const options = { params: this.#params, json: changes, headers: { 'If-Match': ifMatch } }
    const reply = await this.#connection.invoke('PATCH /api/token/{token}', options)
    return reply.warnings ?? []
  }

  /** Reads, changes and writes the settings, and begins again if someone else changed them in between. Resolves with any warnings. */
  async change(change: Change): Promise<string[]> {
    for (let attempt = 1; ; attempt++) {
      const { details, etag } = await this.read()
      const changes = await change(details)
      if (!changes) return []
      try {
        return await this.configure(changes, { ifMatch: etag })
      }
      catch (error) {
        const isStale = error instanceof TaplineError && error.status === 412
        if (!isStale || attempt === MAX_CHANGE_ATTEMPTS) throw error
      }
    }
  }

  /** Newest first, or with `after` oldest first. A page has at most 1000. */
  async requests(filter = '', { signal, ...page }: PageOptions = {}): Promise<CapturedRequest[]> {
    requireFilter(filter)
    const requests = await this.#connection.invoke('GET /api/token/{token}/requests', {
      params: this.#params,
      query: { ...page, q: filter, count: 0 },
      signal,
    })
    return requests.map(request => toCapturedRequest(this.#connection, request))
  }

  /** The stored matches as they are found, with how far the search has got. Without a `limit` it gives all. */
  search(filter = '', options: PageOptions = {}): AsyncGenerator<SearchStep> {
    return searchInSteps(this.#connection, filter, options, query =>
      this.#connection.invoke('GET /api/token/{token}/search', { params: this.#params, query, signal: options.signal }))
  }

  /** By its id, or "latest". */
  async request(id: string): Promise<CapturedRequest> {
    const params = { ...this.#params, request: id }
    const request = await this.#connection.invoke('GET /api/token/{token}/requests/{request}', { params })
    return toCapturedRequest(this.#connection, request)
  }

  /** The `seq` of the newest request, or 0. As `after`, it leaves out all that is stored now. */
  async lastSeq(): Promise<number> {
    return (await this.requests('', { limit: 1 }))[0]?.seq ?? 0
  }

  /** The oldest request that matches, whether it is stored already or yet to come. It waits through a restart of the server. */
  async waitFor(filter = '', { after = 0, timeoutMs = 30_000, signal }: WaitOptions = {}): Promise<CapturedRequest> {
    requireFilter(filter)
    const deadline = Date.now() + timeoutMs
    do {
      try {
        const { request } = await this.#poll(filter, { after }, Math.max(deadline - Date.now(), 0), signal)
        if (request) return toCapturedRequest(this.#connection, request)
      }
      catch (error) {
        if (!(error instanceof TaplineError && error.isTemporary) || Date.now() + 2 * RECONNECT_MS > deadline) throw error
        await pause()
      }
    } while (Date.now() < deadline)
    throw new WaitTimeoutError(`No request${filter && ` that matches ${filter}`} came to ${this.url} within ${timeoutMs / 1000} s.`)
  }

  /**
   * Every request that matches, once and in order, for as long as the caller goes on. By default it begins with the next to arrive.
   * One that matches only later, as by a slow answer, comes then.
   */
  async* follow(filter = '', { after, signal, onConnection }: FollowOptions = {}): AsyncGenerator<CapturedRequest> {
    requireFilter(filter)
    const cursor = new FollowCursor(after ?? await this.lastSeq())
    let isLost = false
    while (!signal?.aborted) {
      let page: CapturedRequest[] = []
      try {
        page = await this.#nextPage(filter, cursor, isLost ? 0 : Infinity, signal)
        if (isLost) onConnection?.()
        isLost = false
      }
      catch (error) {
        if (signal?.aborted) return
        if (!(error instanceof TaplineError && error.isTemporary)) throw error
        if (!isLost) onConnection?.(error)
        isLost = true
        await pause()
      }
      yield* page.filter(({ seq }) => cursor.take(seq))
    }
  }

  stats(filter = ''): Promise<ApiStats> {
    return this.#connection.invoke('GET /api/token/{token}/stats', { params: this.#params, query: { q: filter } })
  }

  /** The file is the body of the response, and is streamed. */
  export(format: ExportFormat, filter = ''): Promise<Response> {
    const query = { format, q: filter }
    return this.#connection.open('GET /api/token/{token}/export', { params: this.#params, query })
  }

  /** Takes the content of a HAR, JSONL or .http file, a Postman collection or curl commands. Resolves with how many requests it held. */
  async import(file: Blob | Response | Uint8Array<ArrayBuffer> | string, options: ImportOptions = {}): Promise<number> {
    const body = file instanceof Response ? await file.blob() : new Blob([file])
    const reply = await this.#connection.invoke('POST /api/token/{token}/import', { params: this.#params, body })
    if (reply.skipped) options.onSkipped?.(reply.skipped)
    return reply.imported
  }

  /** Deletes every request. */
  async clear(): Promise<void> {
    await this.#connection.invoke('DELETE /api/token/{token}/requests', { params: this.#params })
  }

  async delete(): Promise<void> {
    await this.#connection.invoke('DELETE /api/token/{token}', { params: this.#params })
  }

  async #nextPage(filter: string, cursor: FollowCursor, ms: number, signal: AbortSignal | undefined): Promise<CapturedRequest[]> {
    const { request, change } = await this.#poll(filter, cursor, ms, signal)
    const isArrival = request && request.seq > cursor.after
    const page = isArrival ? await this.requests(filter, { after: request.seq - 1, limit: FOLLOWED_AT_ONCE, signal }) : []
    // Without a filter, every request matches as it arrives.
    if (filter) cursor.changedAfter = change
    // It may have been deleted since, or have ceased to match.
    return request && page[0]?.seq !== request.seq ? [toCapturedRequest(this.#connection, request), ...page] : page
  }

  async #poll(filter: string, { after, changedAfter }: Position, ms: number, signal: AbortSignal | undefined): Promise<Polled> {
    const timeout = (Math.min(ms, LONGEST_POLL_MS) / 1000).toFixed(3)
    const query = { q: filter, after, changedAfter, timeout }
    const response = await this.#connection.open('GET /api/token/{token}/wait', { params: this.#params, query, signal })
    const change = response.headers.get('x-change')
    return { request: await this.#connection.jsonOf(response, signal), change: change === null ? undefined : Number(change) }
  }
}

function pause(): Promise<void> {
  return new Promise(resolve => setTimeout(resolve, RECONNECT_MS))
}
