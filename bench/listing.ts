import { filledEndpoint, type Filled } from './filled.ts'
import { median, timed, type Figure } from './report.ts'

const SAMPLES = 41

export async function firstPageCost(): Promise<Figure[]> {
  const stores = [await filledEndpoint(1000), await filledEndpoint(100_000)]
  const figures: Figure[] = []
  for (const limit of [1000, 50]) {
    const [smallMs = 0, largeMs = 0] = await pageTimes(stores, limit)
    figures.push({ name: `first page of ${limit}, 100,000 stored to 1,000`, value: largeMs / smallMs, measured: `${largeMs.toFixed(1)} ms to ${smallMs.toFixed(1)} ms`, atMost: 2 })
  }
  return figures
}

/** The median for each store. They take turns. */
export async function pageTimes(stores: Filled[], limit: number): Promise<number[]> {
  const times = stores.map((): number[] => [])
  for (let n = 0; n < SAMPLES; n++) {
    for (const [index, { tenant, endpoint }] of stores.entries()) {
      times[index]?.push(await timed(async () => (await tenant.fetch(`/api/token/${endpoint.id}/requests?limit=${limit}`)).arrayBuffer()))
    }
  }
  return times.map(median)
}
