// The heavy tenant sends from a thread of its own, so that its work is not in the second tenant's latency.
import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import { afterwards } from '../../test/support/scratch.ts'
import type { Call } from './exchange.ts'

export interface Job {
  name: string
  /** Taken in turn. */
  calls: Call[]
  concurrency: number
  /** Between one answer and that sender's next call. */
  pauseMs?: number
  /** For work that can succeed only once. */
  isOnce?: boolean
  /** Sent without the heavy tenant's cookie. */
  isAnonymous?: boolean
}

export interface Plan {
  origin: string
  cookie: string
  jobs: Job[]
  /** No call starts later than this, and those under way are waited for. */
  durationMs: number
}

export interface Tally {
  name: string
  done: number
  /** Answered 503 with Retry-After. */
  refused: number
  failures: string[]
}

/** Resolves once the load has begun. */
export async function runHeavy(plan: Plan): Promise<{ finished: Promise<Tally[]> }> {
  const worker = new Worker(new URL('heavy-worker.ts', import.meta.url), { workerData: plan })
  afterwards(() => worker.terminate())
  await once(worker, 'message')
  return { finished: once(worker, 'message').then(([tallies]) => requireWork(tallies as Tally[])) }
}

/** A job that only failed shows as a missed target, if another got through. One that was only refused would not. */
function requireWork(tallies: Tally[]): Tally[] {
  const idle = tallies.filter(tally => tally.done === 0)
  if (idle.length === tallies.length || idle.some(tally => tally.failures.length === 0)) {
    const accounts = idle.map(({ name, refused, failures }) => `${name} (${refused} refused, ${failures[0] ?? 'no failure'})`)
    throw new Error(`Nothing succeeded of the heavy tenant's ${accounts.join(' and ')}`)
  }
  return tallies
}
