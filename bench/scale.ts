// What changes between 100,000 stored requests and 1,000,000.
import { databaseFor, startPostgres } from '../test/support/postgres.ts'
import { scratchFolder } from '../test/support/scratch.ts'
import type { RunningServer, Settings } from '../test/support/server.ts'
import { contest } from './contest.ts'
import { filledEndpoint, type Filled } from './filled.ts'
import { pageTimes } from './listing.ts'
import { residentMib } from './memory.ts'
import { read, READINGS } from './reading.ts'
import { median, perSecond, timed, type Figure } from './report.ts'
import { loggedCleanups, restarted } from './restart.ts'
import { capturePath } from './tenant.ts'

const LATER_CLEANUPS = 9
const QUICK_READING_MS = 7000

/** Ten times the work may take ten times as long, and a little for the noise. */
const LINEAR = 12
const FLAT = 2

export const sqliteAtScale = (): Promise<Figure[]> => atScale(async () => ({}))

export async function postgresAtScale(): Promise<Figure[]> {
  const { url } = await startPostgres()
  return atScale(async () => ({ DATABASE_URL: await databaseFor(scratchFolder(), url) }))
}

async function atScale(newStore: () => Promise<Settings>): Promise<Figure[]> {
  const [small, large] = [await filledEndpoint(100_000, await newStore()), await filledEndpoint(1_000_000, await newStore())]
  // A heap grows with how long it has been loaded, so both begin anew. Each start also waits for what the filling left to clean up.
  const servers = [await restarted(small.tenant.server, 1), await restarted(large.tenant.server, 1)] as const
  const compare = (name: string, [few = 0, many = 0]: number[], unit: string, atMost: number): Figure =>
    ({ name, value: many / few, measured: `${many.toFixed(many < 100 ? 1 : 0)} ${unit} to ${few.toFixed(few < 100 ? 1 : 0)} ${unit}`, atMost })

  // At the cap each capture evicts one, so both stores keep their size.
  const loading = ({ tenant, endpoint }: Filled): { origin: string, paths: string[] } => ({ origin: tenant.server.url, paths: [capturePath(endpoint)] })
  const rates = await contest({ small: loading(small), large: loading(large) })
  const memory = await Promise.all(servers.map(residentMib))
  const pages = await pageTimes([small, large], 50)
  const readings = await readingTimes(small, large)
  const [few, many] = [await cleanupTimes(servers[0]), await cleanupTimes(servers[1])]
  const deleting = ({ tenant, endpoint }: Filled): Promise<number> => timed(() => tenant.fetch(`/api/token/${endpoint.id}`, { method: 'DELETE' }))

  return [
    { name: 'capture at the cap, 1,000,000 stored to 100,000', value: rates.large / rates.small, measured: `${perSecond(rates.large)} to ${perSecond(rates.small)}`, atLeast: 0.7 },
    compare('memory after that', memory, 'MiB', 1.5),
    compare('first page of 50', pages, 'ms', FLAT),
    ...readings.map(({ name, times }) => compare(name, times, 'ms', LINEAR)),
    compare('first cleanup after a start, which checks all files', [few.first, many.first], 'ms', LINEAR),
    compare('a later cleanup', [few.later, many.later], 'ms', FLAT),
    compare('deleting every request', [await deleting(small), await deleting(large)], 'ms', LINEAR),
  ]
}

/**
 * The small store is read five times before and after each reading of the large one, so both meet the same swings in
 * the machine's speed. A quick reading is taken three times, and the round with the middle ratio counts.
 */
async function readingTimes(small: Filled, large: Filled): Promise<{ name: string, times: number[] }[]> {
  // Otherwise only the large store's bodies would have to come from the disk.
  for (const filled of [small, large]) await read(filled, { route: 'requests?q=absent' })
  const results = []
  for (const reading of READINGS) {
    const fiveSmall = (): Promise<number> => timed(async () => {
      for (let count = 0; count < 5; count++) await read(small, reading)
    })
    const rounds: [small: number, large: number][] = []
    while (rounds.length < ((rounds[0]?.[1] ?? 0) < QUICK_READING_MS ? 3 : 1)) {
      const [before, largeMs, after] = [await fiveSmall(), await timed(() => read(large, reading)), await fiveSmall()]
      rounds.push([(before + after) / 10, largeMs])
    }
    rounds.sort((a, b) => a[1] / a[0] - b[1] / b[0])
    results.push({ name: reading.name, times: rounds[Math.floor(rounds.length / 2)] ?? [] })
  }
  return results
}

/** It is started twice, so that what the load left to do is not counted. */
async function cleanupTimes(server: RunningServer): Promise<{ first: number, later: number }> {
  const [first = 0, ...later] = loggedCleanups(await restarted(await restarted(server, 1), 1 + LATER_CLEANUPS))
  return { first, later: median(later) }
}
