import { filledEndpoint, type Filled } from './filled.ts'
import { median, timed, type Figure } from './report.ts'

const SAMPLES = 41

export async function firstPageCost(): Promise<Figure[]> {
  const [small, large] = [await filledEndpoint(1000), await filledEndpoint(100_000)]
  const figures: Figure[] = []
  for (const limit of [1000, 50]) {
    const readPage = ({ tenant, endpoint }: Filled): Promise<number> => timed(async () => (await tenant.fetch(`/api/token/${endpoint.id}/requests?limit=${limit}`)).arrayBuffer())
    const [smallTimes, largeTimes]: [number[], number[]] = [[], []]
    for (let n = 0; n < SAMPLES; n++) {
      smallTimes.push(await readPage(small))
      largeTimes.push(await readPage(large))
    }
    const [smallMs, largeMs] = [median(smallTimes), median(largeTimes)]
    figures.push({ name: `first page of ${limit}, 100,000 stored to 1,000`, value: largeMs / smallMs, measured: `${largeMs.toFixed(1)} ms to ${smallMs.toFixed(1)} ms`, atMost: 2 })
  }
  return figures
}
