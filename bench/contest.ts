import { runLoad, type Load, type LoadResult } from './load.ts'
import { perSecond, type Figure } from './report.ts'

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 15)

export interface Contestant extends Omit<Load, 'seconds'> {
  /** In place of the usual load generator. */
  load?: (seconds: number) => Promise<LoadResult>
  /** Runs beside each of its turns, until the signal aborts. */
  meanwhile?: (signal: AbortSignal) => Promise<unknown>
  /** Throws unless everything that was answered is accounted for. */
  verify?: (answered: number) => Promise<unknown>
}

/**
 * Loads each contestant for a second at a time, in turn, and gives their mean rates.
 * A shared machine's speed drifts within seconds, and short turns make that drift fall on all alike.
 */
export async function contest<Name extends string>(contestants: Record<Name, Contestant>, { warmUpSeconds } = { warmUpSeconds: 3 }): Promise<Record<Name, number>> {
  const entries = Object.entries<Contestant>(contestants).map(([name, contestant]) => ({ name, contestant, answered: 0, rate: 0 }))
  const load = (contestant: Contestant, seconds: number): Promise<LoadResult> => contestant.load?.(seconds) ?? runLoad({ ...contestant, seconds })
  for (const entry of entries) entry.answered += (await load(entry.contestant, warmUpSeconds)).answered
  for (let round = 0; round < ROUNDS; round++) {
    for (const entry of entries) {
      const turn = new AbortController()
      const [result] = await Promise.all([load(entry.contestant, 1).finally(() => turn.abort()), entry.contestant.meanwhile?.(turn.signal)])
      entry.answered += result.answered
      entry.rate += result.perSecond / ROUNDS
    }
  }
  for (const { contestant, answered } of entries) await contestant.verify?.(answered)
  return Object.fromEntries(entries.map(({ name, rate }) => [name, rate])) as Record<Name, number>
}

export function share(name: string, rate: number, whole: number, atLeast?: number): Figure {
  return { name, value: rate / whole, measured: `${perSecond(rate)} of ${perSecond(whole)}`, atLeast }
}
