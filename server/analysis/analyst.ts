import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import { errorCode, Refusal } from '../errors.ts'
import type { Jobs, Outcome, WorkerSettings } from './worker.ts'

const MEMORY_LIMIT_MB = 768
const IDLE_MS = 60_000

type Result<Job extends keyof Jobs> = Awaited<ReturnType<Jobs[Job]>>

export interface AnalystOptions extends WorkerSettings {
  file: string
  jobLimitMs: number
  /** A job that has waited for longer fails without being run. */
  waitLimitMs?: number
}

interface Waiting extends PromiseWithResolvers<unknown> {
  job: keyof Jobs
  input: unknown
  since: number
}

const OVER_LIMIT: Partial<Record<keyof Jobs, ConstructorParameters<typeof Refusal>>> = {
  scan: [400, 'The filter takes too much time or memory on one of the requests. Simplify it, or narrow it with a term such as size:<1mb.'],
  parseImport: [413, 'The file takes too much time or memory to read. Split it into smaller ones.'],
}

/**
 * Runs what a tenant can make slow in a thread apart, under a time and a memory limit. Jobs go one at a time, so the one
 * that hits a limit is known and fails alone, and sessions take turns. The thread lives only while it has work.
 */
export class Analyst {
  readonly #options: AnalystOptions
  readonly #queues = new Map<string, Waiting[]>()
  #worker: Worker | undefined
  #idle: NodeJS.Timeout | undefined
  #isWorking = false

  constructor(options: AnalystOptions) {
    this.#options = options
  }

  run<Job extends keyof Jobs>(sessionId: string, job: Job, input: Parameters<Jobs[Job]>[0]): Promise<Result<Job>> {
    const waiting = { job, input, since: performance.now(), ...Promise.withResolvers() }
    const queue = this.#queues.get(sessionId) ?? []
    queue.push(waiting)
    this.#queues.set(sessionId, queue)
    if (!this.#isWorking) void this.#work()
    return waiting.promise as Promise<Result<Job>>
  }

  /** How many of a session's jobs are waiting. */
  backlog(sessionId: string): number {
    return this.#queues.get(sessionId)?.length ?? 0
  }

  async stop(): Promise<void> {
    clearTimeout(this.#idle)
    const worker = this.#worker
    this.#worker = undefined
    await worker?.terminate()
  }

  async #work(): Promise<void> {
    this.#isWorking = true
    clearTimeout(this.#idle)
    // A Map's iterator also reaches what is added behind it.
    for (const [sessionId, queue] of this.#queues) {
      const next = queue.shift()
      if (next) await this.#perform(next).then(next.resolve, next.reject)
      this.#queues.delete(sessionId)
      if (queue.length > 0) this.#queues.set(sessionId, queue)
    }
    this.#idle = setTimeout(() => void this.stop(), IDLE_MS).unref()
    this.#isWorking = false
  }

  async #perform({ job, input, since }: Waiting): Promise<unknown> {
    const { jobLimitMs, waitLimitMs = Infinity } = this.#options
    if (performance.now() - since > waitLimitMs) throw new Refusal(503, 'Too much other work was waiting for its turn. Try again.')
    const worker = this.#worker ?? await this.#start()
    const overdue = new AbortController()
    const timer = setTimeout(() => overdue.abort(), jobLimitMs)
    worker.postMessage({ job, input })
    const [outcome] = await (once(worker, 'message', { signal: overdue.signal }) as Promise<[Outcome]>).catch(async (error: unknown) => {
      await this.stop()
      const isOverLimit = overdue.signal.aborted || errorCode(error) === 'ERR_WORKER_OUT_OF_MEMORY'
      throw isOverLimit ? new Refusal(...OVER_LIMIT[job] ?? [400, 'It takes too much time or memory.']) : error
    }).finally(() => clearTimeout(timer))

    if ('result' in outcome) return outcome.result
    throw outcome.statusCode ? new Refusal(outcome.statusCode, outcome.failure) : new Error(outcome.failure)
  }

  /** Resolves once the thread has loaded, so that its start does not count against a job's time. */
  async #start(): Promise<Worker> {
    const { file, location, isBackground } = this.#options
    const resourceLimits = { maxOldGenerationSizeMb: MEMORY_LIMIT_MB, maxYoungGenerationSizeMb: 16 }
    const worker = new Worker(file, { workerData: { location, isBackground } satisfies WorkerSettings, resourceLimits })
    // Between jobs nobody else listens, and an error without a listener would end the server.
    await once(worker.on('error', () => this.#worker === worker && void this.stop()), 'message')
    return this.#worker = worker
  }
}
