import type { ApiStats, Counts } from '#shared/api.ts'
import { isError } from '#shared/filter/subject.ts'
import { headerText } from '#shared/headers.ts'
import { hostOf, splitTarget } from '#shared/request-target.ts'
import type { ApiHostStats } from '#shared/traffic.ts'
import type { StoredRequest } from '../base/model.ts'
import { callFactsOf, summariseCalls, type CallFacts } from './call-stats.ts'
import { fateOf, healthOf, JUDGED, latencyOf, type Fate } from './health.ts'
import { percentiles } from './percentiles.ts'

const MAX_VALUES_REPORTED = 100
const MAX_VALUE_LENGTH = 300
const MAX_BUCKETS = 60

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000]
const BUCKET_WIDTHS = [SECOND, 5 * SECOND, 15 * SECOND, MINUTE, 5 * MINUTE, 15 * MINUTE, HOUR, 3 * HOUR, 6 * HOUR, DAY, 7 * DAY]
const SIZE_RANGES: [atMost: number, name: string][] = [[0, '0'], [1024, '<=1KiB'], [10_240, '<=10KiB'], [102_400, '<=100KiB'], [1_048_576, '<=1MiB'], [Infinity, '>1MiB']]

/** What the statistics need of one request. */
export type Facts = [
  at: number, isError: boolean, size: number, durationMs: number | undefined, method: string, status: string, host: string, path: string, sent: number, received: number,
  fate: Fate, calls: CallFacts[] | undefined,
]

type Moment = [at: number, isError: boolean, durationMs: number | undefined]

interface Buckets {
  count: number
  of: (time: number) => number
  edge: (bucket: number) => string
}

export function factsOf(request: StoredRequest): Facts {
  const { createdAt, body, response, method } = request
  const [host = '', path = ''] = [hostOf(request) ?? '', splitTarget(request).path].map(value => headerText(value).slice(0, MAX_VALUE_LENGTH))
  const { sent, received } = response?.transferred ?? { sent: request.originalLength ?? body?.length ?? 0, received: response?.originalLength ?? response?.body?.length ?? 0 }
  return [createdAt, isError(request), body?.length ?? 0, latencyOf(request), method, String(response?.status ?? 'none'), host, path, sent, received, fateOf(request), callFactsOf(request)]
}

/** Takes the latest first. */
export class Tally {
  readonly #moments: Moment[] = []
  readonly #fates: Fate[] = []
  readonly #calls: CallFacts[] = []
  readonly #counts = { method: new Counter(), status: new Counter(), host: new Counter(), path: new Counter(), size: new Counter() }
  readonly #hosts = new Map<string, Omit<ApiHostStats, 'p50' | 'p95'> & { durations: number[] }>()
  #bytes = 0

  add([at, failed, size, durationMs, method, status, host, path, sent, received, fate, calls]: Facts): void {
    this.#moments.push([at, failed, durationMs])
    if (fate && this.#fates.length < JUDGED) this.#fates.push(fate)
    if (calls) this.#calls.push(...calls)
    this.#bytes += size
    this.#counts.method.add(method)
    this.#counts.status.add(status)
    this.#counts.host.add(host)
    this.#counts.path.add(path)
    this.#counts.size.add(SIZE_RANGES.find(([atMost]) => size <= atMost)?.[1] ?? '')

    const ofHost = this.#hosts.get(host) ?? { host, requests: 0, errors: 0, sentBytes: 0, receivedBytes: 0, durations: [] }
    this.#hosts.set(host, ofHost)
    ofHost.requests++
    ofHost.errors += Number(failed)
    ofHost.sentBytes += sent
    ofHost.receivedBytes += received
    if (durationMs !== undefined) ofHost.durations.push(durationMs)
  }

  result(): ApiStats {
    const busiest = [...this.#hosts.values()].sort((a, b) => b.requests - a.requests).slice(0, MAX_VALUES_REPORTED)
    const buckets = this.#buckets()
    return {
      total: this.#moments.length,
      errors: this.#moments.filter(([, failed]) => failed).length,
      bytes: this.#bytes,
      byMethod: this.#counts.method.commonest(),
      byStatus: this.#counts.status.commonest(),
      byHost: this.#counts.host.commonest(),
      byPath: this.#counts.path.commonest(),
      bySize: Object.fromEntries(SIZE_RANGES.map(([, name]) => [name, this.#counts.size.get(name) ?? 0])),
      timeline: this.#timeline(buckets),
      latency: percentiles(durationsOf(this.#moments), [50, 95, 99]),
      hosts: busiest.map(({ durations, ...totals }) => ({ ...totals, ...percentiles(durations, [50, 95]) })),
      ...summariseCalls(this.#calls, buckets),
      health: healthOf(this.#fates),
    }
  }

  #buckets(): Buckets {
    const [first = 0] = this.#moments[0] ?? []
    const [start, end] = [Math.min, Math.max].map(pick => this.#moments.reduce((time, [at]) => pick(time, at), first)) as [number, number]
    const needed = (end - start) / (MAX_BUCKETS - 1)
    const width = BUCKET_WIDTHS.find(candidate => candidate >= needed) ?? Math.ceil(needed / DAY) * DAY
    const origin = Math.floor(start / width) * width
    const of = (time: number): number => Math.floor((time - origin) / width)
    return { count: this.#moments.length === 0 ? 0 : of(end) + 1, of, edge: bucket => new Date(origin + bucket * width).toISOString() }
  }

  #timeline({ count, of, edge }: Buckets): ApiStats['timeline'] {
    const byBucket = Map.groupBy(this.#moments, ([at]) => of(at))
    return Array.from({ length: count }, (_, n) => {
      const own = byBucket.get(n) ?? []
      return { start: edge(n), end: edge(n + 1), count: own.length, errors: own.filter(([, failed]) => failed).length, ...percentiles(durationsOf(own), [50, 95]) }
    })
  }
}

function durationsOf(moments: Moment[]): number[] {
  return moments.map(([, , durationMs]) => durationMs).filter(durationMs => durationMs !== undefined)
}

class Counter<Value = string> extends Map<Value, number> {
  add(value: Value): void {
    this.set(value, (this.get(value) ?? 0) + 1)
  }

  commonest(): Counts {
    return Object.fromEntries([...this].sort((a, b) => b[1] - a[1]).slice(0, MAX_VALUES_REPORTED))
  }
}
