// Counts requests for the statistics. Each slice of a search has a tally of its own, and stats.ts adds them up.
import { isError } from '#shared/filter/subject.ts'
import { firstHeader, headerText } from '#shared/headers.ts'
import { hostOf, splitTarget } from '#shared/request-target.ts'
import type { StoredRequest } from '../base/model.ts'
import { callFactsOf, type CallFacts } from './call-stats.ts'
import { fateOf, JUDGED, latencyOf, type Fate } from './health.ts'

const MAX_VALUE_LENGTH = 300

/** The totals of requests that have the same method, status, host and path. */
export interface Group {
  method: string
  status: number | undefined
  host: string
  path: string
  requests: number
  errors: number
  sentBytes: number
  receivedBytes: number
}

/** The numbers that `moments` has for each request, by their place. A duration that is not known is NaN. */
export const MOMENT = { at: 0, isError: 1, durationMs: 2, size: 3, group: 4, length: 5 } as const

/** All of it runs from the latest request back. */
export interface Tallied {
  groups: Group[]
  moments: Float64Array
  fates: Fate[]
  calls: CallFacts[]
}

export class Tally {
  readonly onlyCounts = true
  readonly #groups: Group[] = []
  readonly #groupIndexes = new Map<string, number>()
  readonly #moments: number[] = []
  readonly #fates: Fate[] = []
  readonly #calls: CallFacts[] = []
  #last: { request: StoredRequest, hostHeader: string | undefined, index: number } | undefined

  visit(request: StoredRequest): void {
    const { createdAt, body, response } = request
    const index = this.#indexOfGroup(request)
    const group = this.#groups[index] as Group
    const errors = Number(isError(request))
    const size = body?.length ?? 0
    group.requests++
    group.errors += errors
    group.sentBytes += response?.transferred?.sent ?? request.originalLength ?? size
    group.receivedBytes += response?.transferred?.received ?? response?.originalLength ?? response?.body?.length ?? 0
    this.#moments.push(createdAt, errors, latencyOf(request) ?? Number.NaN, size, index)

    const fate = this.#fates.length < JUDGED && fateOf(request)
    if (fate) this.#fates.push(fate)
    if (request.rpc) this.#calls.push(...callFactsOf(request))
  }

  items(): Tallied[] {
    return [{ groups: this.#groups, moments: new Float64Array(this.#moments), fates: this.#fates, calls: this.#calls }]
  }

  /** A sender mostly repeats itself, and comparing is far cheaper than taking a URL apart. */
  #indexOfGroup(request: StoredRequest): number {
    const hostHeader = firstHeader(request.rawHeaders, 'host')
    const last = this.#last
    const isAlike = last !== undefined && last.hostHeader === hostHeader && last.request.url === request.url
      && last.request.source === request.source && last.request.method === request.method
      && last.request.response?.status === request.response?.status
    if (isAlike) return last.index
    this.#last = { request, hostHeader, index: this.#findOrAddGroup(request) }
    return this.#last.index
  }

  #findOrAddGroup(request: StoredRequest): number {
    const { method, response } = request
    const host = headerText(hostOf(request) ?? '').slice(0, MAX_VALUE_LENGTH)
    const path = headerText(splitTarget(request).path).slice(0, MAX_VALUE_LENGTH)
    const key = `${method}\n${response?.status}\n${host}\n${path}`
    const known = this.#groupIndexes.get(key)
    if (known !== undefined) return known
    this.#groupIndexes.set(key, this.#groups.length)
    return this.#groups.push({ method, status: response?.status, host, path, requests: 0, errors: 0, sentBytes: 0, receivedBytes: 0 }) - 1
  }
}
