import type { ApiStats, Counts } from '#shared/api.ts'
import type { ApiHostStats } from '#shared/traffic.ts'
import { summariseCalls } from './call-stats.ts'
import { healthOf } from './health.ts'
import { percentiles } from './percentiles.ts'
import { MOMENT, type Group, type Tallied } from './tally.ts'

const MAX_VALUES_REPORTED = 100
const MAX_BUCKETS = 60

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000]
const BUCKET_WIDTHS = [SECOND, 5 * SECOND, 15 * SECOND, MINUTE, 5 * MINUTE, 15 * MINUTE, HOUR, 3 * HOUR, 6 * HOUR, DAY, 7 * DAY]
const SIZE_RANGES: [atMost: number, name: string][] = [[0, '0'], [1024, '<=1KiB'], [10_240, '<=10KiB'], [102_400, '<=100KiB'], [1_048_576, '<=1MiB'], [Infinity, '>1MiB']]

interface Buckets {
  count: number
  of: (time: number) => number
  edge: (bucket: number) => string
}

type HostTotals = Omit<ApiHostStats, 'p50' | 'p95'> & { durations: number[] }

/** Takes the tallies of a search in its order, the latest first. */
export function statsOf(tallies: Tallied[]): ApiStats {
  const groups = tallies.flatMap(tally => tally.groups)
  const buckets = bucketsOf(tallies)
  const hosts = totalsByHost(groups)
  const timeline = Array.from({ length: buckets.count }, () => ({ count: 0, errors: 0, durations: [] as number[] }))
  const bySize = SIZE_RANGES.map(() => 0)
  const durations: number[] = []
  let bytes = 0

  for (const { moments, groups: own } of tallies) {
    const durationsByGroup = own.map(({ host }) => hosts.get(host)?.durations)
    for (let at = 0; at < moments.length; at += MOMENT.length) {
      const size = moments[at + MOMENT.size] as number
      const durationMs = moments[at + MOMENT.durationMs] as number
      const bucket = timeline[buckets.of(moments[at + MOMENT.at] as number)] as typeof timeline[number]
      bytes += size
      const range = sizeRangeOf(size)
      bySize[range] = (bySize[range] ?? 0) + 1
      bucket.count++
      bucket.errors += moments[at + MOMENT.isError] as number
      if (Number.isNaN(durationMs)) continue
      durations.push(durationMs)
      bucket.durations.push(durationMs)
      durationsByGroup[moments[at + MOMENT.group] as number]?.push(durationMs)
    }
  }

  const busiest = [...hosts.values()].sort((a, b) => b.requests - a.requests).slice(0, MAX_VALUES_REPORTED)
  return {
    total: groups.reduce((sum, group) => sum + group.requests, 0),
    errors: groups.reduce((sum, group) => sum + group.errors, 0),
    bytes,
    byMethod: commonest(groups, group => group.method),
    byStatus: commonest(groups, group => String(group.status ?? 'none')),
    byHost: commonest(groups, group => group.host),
    byPath: commonest(groups, group => group.path),
    bySize: Object.fromEntries(SIZE_RANGES.map(([, name], range) => [name, bySize[range] ?? 0])),
    timeline: timeline.map(({ durations, ...counts }, n) =>
      ({ start: buckets.edge(n), end: buckets.edge(n + 1), ...counts, ...percentiles(durations, [50, 95]) })),
    latency: percentiles(durations, [50, 95, 99]),
    hosts: busiest.map(({ durations, ...totals }) => ({ ...totals, ...percentiles(durations, [50, 95]) })),
    ...summariseCalls(tallies.flatMap(tally => tally.calls), buckets),
    health: healthOf(tallies.flatMap(tally => tally.fates)),
  }
}

function sizeRangeOf(size: number): number {
  let range = 0
  while (size > (SIZE_RANGES[range]?.[0] ?? Infinity)) range++
  return range
}

function bucketsOf(tallies: Tallied[]): Buckets {
  let [start, end] = [Infinity, -Infinity]
  for (const { moments } of tallies) {
    for (let at = MOMENT.at; at < moments.length; at += MOMENT.length) {
      start = Math.min(start, moments[at] as number)
      end = Math.max(end, moments[at] as number)
    }
  }
  const needed = (end - start) / (MAX_BUCKETS - 1)
  const width = BUCKET_WIDTHS.find(candidate => candidate >= needed) ?? Math.ceil(needed / DAY) * DAY
  const origin = Math.floor(start / width) * width
  const of = (time: number): number => Math.floor((time - origin) / width)
  return { count: start > end ? 0 : of(end) + 1, of, edge: bucket => new Date(origin + bucket * width).toISOString() }
}

function totalsByHost(groups: Group[]): Map<string, HostTotals> {
  const hosts = new Map<string, HostTotals>()
  for (const { host, requests, errors, sentBytes, receivedBytes } of groups) {
    const totals = hosts.get(host) ?? { host, requests: 0, errors: 0, sentBytes: 0, receivedBytes: 0, durations: [] }
    hosts.set(host, totals)
    totals.requests += requests
    totals.errors += errors
    totals.sentBytes += sentBytes
    totals.receivedBytes += receivedBytes
  }
  return hosts
}

function commonest(groups: Group[], valueOf: (group: Group) => string): Counts {
  const counts = new Map<string, number>()
  for (const group of groups) counts.set(valueOf(group), (counts.get(valueOf(group)) ?? 0) + group.requests)
  return Object.fromEntries([...counts].sort((a, b) => b[1] - a[1]).slice(0, MAX_VALUES_REPORTED))
}
