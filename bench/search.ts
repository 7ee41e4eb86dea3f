import { setTimeout as sleep } from 'node:timers/promises'
import { databaseFor, startPostgres } from '../test/support/postgres.ts'
import { scratchFolder } from '../test/support/scratch.ts'
import type { Settings } from '../test/support/server.ts'
import { contest, share } from './contest.ts'
import { filledEndpoint, type Filled } from './filled.ts'
import { GITHUB_PAYLOADS } from './github-payloads.ts'
import { besideGrep } from './reading.ts'
import { median, timed, type Figure } from './report.ts'
import { restarted } from './restart.ts'
import { capturePath } from './tenant.ts'

const STORED = 100_000

/** GitHub's payloads are about five times as large. */
const STORED_FROM_GITHUB = 20_000

const SAMPLES = 5
const CANCEL_AFTER_MS = 50

export async function searchCost(): Promise<Figure[]> {
  const filled = await settled(STORED)
  return [...await besideGrep(filled, { hasTargets: true }), await afterCancelling(filled), await captureMeanwhile(filled)]
}

export async function searchCostWithGithub(): Promise<Figure[]> {
  return besideGrep(await settled(STORED_FROM_GITHUB, {}, GITHUB_PAYLOADS), { hasTargets: false })
}

export async function searchCostOnPostgres(): Promise<Figure[]> {
  const { url } = await startPostgres()
  return besideGrep(await settled(STORED, { DATABASE_URL: await databaseFor(scratchFolder(), url) }), { hasTargets: false })
}

/** Waits until the packs hold nothing else, so that grep reads no bytes of the requests that the filling evicted. */
async function settled(count: number, settings: Settings = {}, bodies?: string[]): Promise<Filled> {
  const filled = await filledEndpoint(count, settings, bodies)
  await restarted(await restarted(filled.tenant.server, 1), 1)
  return filled
}

/** For a word that no request has, so that every header and body is read. */
function search({ tenant, endpoint }: Filled, signal?: AbortSignal): Promise<unknown> {
  return tenant.json(`/api/token/${endpoint.id}/requests?q=needle`, { signal })
}

/** Searches take turns, so five that went on after their callers left would make the next about five times as slow. */
async function afterCancelling(filled: Filled): Promise<Figure> {
  const [alone, after]: [number[], number[]] = [[], []]
  for (let sample = 0; sample < SAMPLES; sample++) {
    alone.push(await timed(() => search(filled)))
    await Promise.allSettled(Array.from({ length: 5 }, () => search(filled, AbortSignal.timeout(CANCEL_AFTER_MS))))
    await sleep(2 * CANCEL_AFTER_MS)
    after.push(await timed(() => search(filled)))
  }
  const name = 'a search after five cancelled ones, to alone'
  return { name, value: median(after) / median(alone), measured: `${median(after).toFixed(0)} ms`, atMost: 2 }
}

async function captureMeanwhile(filled: Filled): Promise<Figure> {
  // Filled first, so that it is at its cap in every turn.
  const busy = await filled.tenant.createEndpoint()
  await filled.tenant.fill(busy, STORED)
  const load = { origin: filled.tenant.server.url, paths: [capturePath(busy)] }
  const rates = await contest({ alone: load, searching: { ...load, meanwhile: signal => keepSearching(filled, signal) } })
  return share('capture during a search, share of without', rates.searching, rates.alone, 0.5)
}

async function keepSearching(filled: Filled, signal: AbortSignal): Promise<void> {
  try {
    while (true) await search(filled, signal)
  }
  catch (error) {
    if (!signal.aborted) throw error
  }
}
