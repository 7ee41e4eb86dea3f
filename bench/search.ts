import { setTimeout as sleep } from 'node:timers/promises'
import { contest } from './contest.ts'
import { filledEndpoint, type Filled } from './filled.ts'
import { median, perSecond, timed, type Figure } from './report.ts'
import { capturePath } from './tenant.ts'

const SAMPLES = 5
const CANCEL_AFTER_MS = 200

/** For a word that no request has, so that every header and body is read. */
function search({ tenant, endpoint }: Filled, signal?: AbortSignal): Promise<unknown> {
  return tenant.json(`/api/token/${endpoint.id}/requests?q=needle`, { signal })
}

export async function searchCost(): Promise<Figure[]> {
  const [small, large] = [await filledEndpoint(10_000), await filledEndpoint(100_000)]
  const [smallTimes, largeTimes]: [number[], number[]] = [[], []]
  for (let n = 0; n < SAMPLES; n++) {
    smallTimes.push(await timed(() => search(small)))
    largeTimes.push(await timed(() => search(large)))
  }
  const [smallMs, largeMs] = [median(smallTimes), median(largeTimes)]

  // Scans take turns, so five that went on after their callers left would make this one six times as slow.
  await Promise.allSettled(Array.from({ length: 5 }, () => search(large, AbortSignal.timeout(CANCEL_AFTER_MS))))
  await sleep(CANCEL_AFTER_MS)
  const afterCancelMs = await timed(() => search(large))

  // Filled first, so that it is at its cap in every turn.
  const busy = await large.tenant.createEndpoint()
  await large.tenant.fill(busy, 100_000)
  const load = { origin: large.tenant.server.url, paths: [capturePath(busy)] }
  const rates = await contest({ alone: load, searching: { ...load, meanwhile: signal => keepSearching(large, signal) } })
  return [
    { name: 'text search, 100,000 stored to 10,000', value: largeMs / smallMs, measured: `${largeMs.toFixed(0)} ms to ${smallMs.toFixed(0)} ms`, atMost: 12 },
    { name: 'the same after five cancelled ones, to alone', value: afterCancelMs / largeMs, measured: `${afterCancelMs.toFixed(0)} ms`, atMost: 2 },
    { name: 'capture during a search, share of without', value: rates.searching / rates.alone, measured: `${perSecond(rates.searching)} of ${perSecond(rates.alone)}`, atLeast: 0.5 },
  ]
}

async function keepSearching(filled: Filled, signal: AbortSignal): Promise<void> {
  try {
    while (true) await search(filled, signal)
  }
  catch (error) {
    if (!signal.aborted) throw error
  }
}
