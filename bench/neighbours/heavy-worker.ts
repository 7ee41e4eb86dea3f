import { finished } from 'node:stream/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import { parentPort, workerData } from 'node:worker_threads'
import { exchange, type Call } from './exchange.ts'
import type { Job, Plan, Tally } from './heavy.ts'

/** A server that has died would otherwise be called in a tight loop. */
const PAUSE_AFTER_FAILURE_MS = 100

const { origin, cookie, jobs, durationMs } = workerData as Plan
const deadline = performance.now() + durationMs
const remainingMs = (): number => Math.max(0, deadline - performance.now())

parentPort?.postMessage('begun')
const [tallies] = await Promise.all([Promise.all(jobs.map(run)), sleep(durationMs)])
parentPort?.postMessage(tallies)

async function run(job: Job): Promise<Tally> {
  const tally: Tally = { name: job.name, done: 0, refused: 0, failures: [] }
  let turn = 0
  async function sender(): Promise<void> {
    while (remainingMs() > 0 && !(job.isOnce && tally.done > 0)) {
      const call = job.calls[turn++ % job.calls.length]
      if (!call) return
      const headers = job.isAnonymous ? call.headers : { ...call.headers, cookie }
      const pauseMs = await attempt({ ...call, headers }, tally) ?? job.pauseMs
      if (pauseMs) await sleep(Math.min(pauseMs, remainingMs()))
    }
  }
  await Promise.all(Array.from({ length: job.concurrency }, sender))
  return tally
}

/** Unless the call succeeded, returns how long to wait before the next. */
async function attempt(call: Call, tally: Tally): Promise<number | undefined> {
  try {
    const answer = await exchange(origin, call)
    await finished(answer.resume())
    const status = answer.statusCode ?? 0
    const retryAfter = Number(answer.headers['retry-after'])
    if (status >= 200 && status < 300) {
      tally.done++
      return undefined
    }
    if (status === 503 && retryAfter >= 0) {
      tally.refused++
      return retryAfter * 1000
    }
    tally.failures.push(`status ${status}`)
  }
  catch (error) {
    tally.failures.push(String(error))
  }
  return PAUSE_AFTER_FAILURE_MS
}
