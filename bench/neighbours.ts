// What one tenant's heavy work costs another. BENCH_LOADS=imports,writers chooses loads by name.
import { setTimeout as sleep } from 'node:timers/promises'
import { fromHere } from '../test/support/scratch.ts'
import { startServer } from '../test/support/server.ts'
import { watchPeakMib } from './memory.ts'
import { startAlertProbe } from './neighbours/alert-probe.ts'
import { runHeavy, type Tally } from './neighbours/heavy.ts'
import { LOADS, type HeavyLoad } from './neighbours/loads.ts'
import { SecondTenant, type Sample } from './neighbours/second-tenant.ts'
import { percentile, type Figure } from './report.ts'
import { Tenant } from './tenant.ts'

const WARM_UP_MS = 2000
const ALONE_MS = 8000
const BESIDE_MS = 9000

export async function besideNeighbours(): Promise<Figure[]> {
  const figures: Figure[] = []
  for (const [name, load] of chosenLoads()) {
    const undo = fromHere()
    const measured = await measure(load).finally(undo)
    figures.push(...measured.map(figure => ({ ...figure, name: `${name}: ${figure.name}` })))
  }
  return figures
}

function chosenLoads(): [string, HeavyLoad][] {
  const names = process.env.BENCH_LOADS ? process.env.BENCH_LOADS.split(',') : [...LOADS.keys()]
  return names.map((name) => {
    const load = LOADS.get(name)
    if (!load) throw new Error(`There is no load "${name}". Choose from: ${[...LOADS.keys()].join(', ')}.`)
    return [name, load]
  })
}

async function measure(load: HeavyLoad): Promise<Figure[]> {
  const server = await startServer(load.settings)
  const peakMib = await watchPeakMib(server)
  const second = await SecondTenant.on(server)
  const timeAlerts = load.timesAlerts ? await startAlertProbe(second.tenant) : undefined
  const during = (work: Promise<unknown>): Promise<[Sample[], number[] | undefined]> =>
    Promise.all([second.sendDuring(work), timeAlerts?.(work)])

  await during(sleep(WARM_UP_MS))
  const [alone, alertsAlone] = await during(sleep(ALONE_MS))
  const heavy = new Tenant(server)
  const { jobs, outcome } = await load.prepare(heavy)
  const { finished } = await runHeavy({ origin: server.url, cookie: heavy.cookie, jobs, durationMs: BESIDE_MS })
  const [beside, alertsBeside] = await during(finished)
  // Read before the checks below, whose listings are no part of the load.
  const peak = await peakMib()

  return [
    failureFigure(await second.failures(), alone.length + beside.length),
    latencyFigure(alone, beside),
    ...alertsAlone && alertsBeside ? [alertFigure(alertsAlone, alertsBeside)] : [],
    { name: 'peak memory', value: peak, unit: 'MiB', measured: 'resident', atMost: 512 },
    heavyFigure(await finished),
    ...outcome ? [await outcome()] : [],
  ]
}

function failureFigure(failures: string[], sampleCount: number): Figure {
  const measured = failures.length > 0 ? summarize(failures) : `none in warm-up and ${sampleCount} timed requests`
  return { name: 'second tenant\'s failures', value: failures.length, measured, atMost: 0 }
}

function latencyFigure(alone: Sample[], beside: Sample[]): Figure {
  const p99 = (samples: Sample[]): number => percentile(samples.map(sample => sample.ms), 99)
  const describe = (samples: Sample[]): string => `${p99(samples).toFixed(1)} ms of ${samples.length}`
  const measured = `${describe(beside)} to ${describe(alone)}`
  return { name: 'second tenant\'s p99, to alone', value: p99(beside) / p99(alone), measured, atMost: 10 }
}

function alertFigure(alone: number[], beside: number[]): Figure {
  const describe = (delays: number[]): string => `${Math.round(Math.max(...delays))} ms of ${delays.length}`
  const measured = `${describe(beside)} to ${describe(alone)}`
  return { name: 'second tenant\'s slowest alert, to alone', value: Math.max(...beside) / Math.max(...alone), measured }
}

function heavyFigure(tallies: Tally[]): Figure {
  const failures = tallies.flatMap(tally => tally.failures)
  const parts = tallies.map(({ name, done, refused }) => `${name}: ${done} done, ${refused} told to retry`)
  if (failures.length > 0) parts.push(summarize(failures))
  return { name: 'heavy tenant\'s failures', value: failures.length, measured: parts.join('; '), atMost: 0 }
}

function summarize(failures: string[]): string {
  const kinds = Map.groupBy(failures, failure => failure)
  return [...kinds].map(([kind, all]) => `${all.length} × ${kind}`).join(', ')
}
