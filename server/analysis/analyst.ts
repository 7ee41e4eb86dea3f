import { setImmediate as nextTurn } from 'node:timers/promises'
import { LRUCache } from 'lru-cache'
import type { Template } from '#shared/endpoint-settings.ts'
import { headerMapToPairs } from '#shared/reply-headers.ts'
import { Overloaded, Refusal } from '../base/errors.ts'
import { FairScheduler } from '../base/fairness/scheduler.ts'
import { MIB, Usage } from '../base/fairness/usage.ts'
import { codingsOf } from '../inspect/decompress.ts'
import { headBytesOf, type Message, type PendingRequest } from '../base/model.ts'
import type { StoreLocation } from '../base/config/store-location.ts'
import { JobQueue, type WaitingJob } from './job-queue.ts'
import { AnalysisThread, OverLimit } from './thread.ts'
import type { Jobs, Order, Outcome } from './worker.ts'

/** A job on more than this is expected to be long. */
const MAX_SHORT_BYTES = MIB / 2

/** A job that takes more processor time was long, whatever its size. */
const MAX_SHORT_MS = 60

/** After such a job, all of its session's jobs count as long for this many times its duration. */
const DEMOTION_FACTOR = 20

/** What a compressed body is taken to unpack to. One that is far beyond that gets its session demoted. */
const USUAL_COMPRESSION = 4

const BACKLOG = { session: 48 * MIB, crowded: 64 * MIB, total: 96 * MIB }

/** Roughly what a waiting job holds in memory besides its request's bytes. */
const JOB_OVERHEAD_BYTES = 8192

/** The time of these follows from the body's size alone, so they get more of it. */
const LINEAR_JOBS = new Set<keyof Jobs>(['maskBody', 'verify', 'digest'])
const LINEAR_LIMIT_MS = 60_000

const OVER_LIMIT: Partial<Record<keyof Jobs, ConstructorParameters<typeof Refusal>>> = {
  scan: [400, 'The filter takes too much time or memory on one of the requests. Simplify it, or narrow it with a term such as size:<1mb.'],
  parseImport: [413, 'A part of the file takes too much time or memory to read. Leave its largest requests out.'],
  maskBody: [413, 'The body takes too much time or memory to mask. Send less.'],
  verify: [413, 'The body is too large for its signature to be checked. Send less.'],
  digest: [413, 'The body is too large for the endpoint\'s rules. Send less.'],
}

const TOO_MUCH_WAITS = new Overloaded('Too much of this session\'s work is waiting for its turn, so nothing was done.')

type Result<Job extends keyof Jobs> = Awaited<ReturnType<Jobs[Job]>>

export interface AnalystOptions {
  file: string
  location: StoreLocation
  /** No sender waits for it, so it gives way to captures. */
  isBackground: boolean
  /** Processor time. */
  jobLimitMs: number
  /** A job that has waited for longer fails without being run. */
  waitLimitMs?: number
}

/** What a caller knows of a job before it runs. */
export interface Load {
  bytes?: number
  /** What is copied to the thread besides, but takes no memory of its own while the job waits. */
  sharedBytes?: number
  /** Nobody could be told to try again, so it waits for as long as it takes. */
  isPatient?: boolean | undefined
}

interface Lane {
  thread: AnalysisThread
  scheduler: FairScheduler
}

/** The load of a job that reads one request or answer. */
export function loadOf(message: Message<{ length: number }> & Pick<PendingRequest, 'isPatient'>): Load {
  const { rawHeaders, body, isPatient } = message
  const growth = codingsOf(rawHeaders).length > 0 ? USUAL_COMPRESSION : 1
  return { bytes: headBytesOf(message) + growth * (body?.length ?? 0), isPatient }
}

/** A template counts too, because it is copied to the thread with its request. */
export function loadOfRender(request: Parameters<typeof loadOf>[0], { headers, body }: Template): Load {
  const { bytes = 0, isPatient } = loadOf(request)
  const templateBytes = headBytesOf({ rawHeaders: headerMapToPairs(headers) }) + (body?.length ?? 0)
  return { bytes, sharedBytes: templateBytes, isPatient }
}

/**
 * Runs what a tenant can make slow in threads apart, under a time and a memory limit. A job cannot be interrupted,
 * so long ones have a thread of their own, and a short one never waits for them. Sessions share each thread by time.
 * A job that hits a limit fails alone: if it was in a batch, each job of that is tried again by itself.
 */
export class Analyst {
  readonly #options: AnalystOptions
  readonly #short: Lane
  readonly #long: Lane
  readonly #backlog = new Usage(BACKLOG)
  readonly #demoted = new LRUCache<string, true>({ max: 10_000 })
  /** By session. */
  readonly #renders = new Map<string, JobQueue>()

  constructor(options: AnalystOptions) {
    const { file, location, isBackground } = options
    const lane = (niceness: number): Lane => ({ thread: new AnalysisThread({ file, location, niceness }), scheduler: new FairScheduler() })
    this.#options = options
    this.#short = lane(isBackground ? 10 : 0)
    this.#long = lane(isBackground ? 10 : 5)
  }

  /** Rejects with a 503 if the job could not be done now, and with a 4xx if it never could. */
  async run<Job extends keyof Jobs>(sessionId: string, job: Job, input: Parameters<Jobs[Job]>[0], load: Load = {}): Promise<Result<Job>> {
    const { bytes = 0, sharedBytes = 0, isPatient = false } = load
    if (!isPatient && !this.#backlog.hasRoomFor(sessionId)) throw TOO_MUCH_WAITS
    // A larger body is in a file, or is counted by its lease.
    const weight = JOB_OVERHEAD_BYTES + Math.min(bytes, MAX_SHORT_BYTES)
    const deadline = performance.now() + (isPatient ? Infinity : this.#options.waitLimitMs ?? Infinity)
    this.#backlog.add(sessionId, weight)
    try {
      const { promise, resolve, reject } = Promise.withResolvers<unknown>()
      const waiting = { order: { job, input }, bytes: bytes + sharedBytes, deadline, resolve, reject }
      this.#enqueue(sessionId, waiting, bytes > MAX_SHORT_BYTES)
      return await promise as Result<Job>
    }
    finally {
      this.#backlog.add(sessionId, -weight)
    }
  }

  /** How many of a session's jobs are waiting. */
  backlog(sessionId: string): number {
    const renders = this.#renders.get(sessionId)?.length ?? 0
    return renders + this.#short.scheduler.waitingOf(sessionId) + this.#long.scheduler.waitingOf(sessionId)
  }

  async stop(): Promise<void> {
    await Promise.all([this.#short.thread.stop(), this.#long.thread.stop()])
  }

  #enqueue(sessionId: string, job: WaitingJob, isLarge: boolean): void {
    if (isLarge || job.order.job !== 'render') return void this.#takeTurn(sessionId, new JobQueue(job), isLarge)
    const queue = this.#renders.get(sessionId)
    if (queue) queue.add(job)
    else void this.#renderInBatches(sessionId, new JobQueue(job))
  }

  /** A trip to a thread costs more than most templates do, so those of a session share their trips. */
  async #renderInBatches(sessionId: string, queue: JobQueue): Promise<void> {
    this.#renders.set(sessionId, queue)
    // Lets in the other requests that this turn of the event loop has read.
    await nextTurn()
    while (queue.length > 0) await this.#takeTurn(sessionId, queue, false)
    this.#renders.delete(sessionId)
  }

  /** It never rejects: each job is told its own outcome. */
  async #takeTurn(sessionId: string, queue: JobQueue, isLarge: boolean): Promise<void> {
    const isLong = (): boolean => isLarge || this.#demoted.has(sessionId)
    const perform = ({ thread }: Lane): Promise<true> => this.#perform(thread, sessionId, queue, isLarge).then(() => true)
    // Asked again at its turn, because an earlier job may have got the session demoted meanwhile.
    const isDone = !isLong() && await this.#short.scheduler.run(sessionId, () => !isLong() && perform(this.#short))
    if (!isDone) await this.#long.scheduler.run(sessionId, () => perform(this.#long))
  }

  async #perform(thread: AnalysisThread, sessionId: string, queue: JobQueue, isLarge: boolean): Promise<void> {
    const batch = refuseOverdue(queue.takeBatch())
    const [first] = batch
    if (!first) return
    const limitMs = LINEAR_JOBS.has(first.order.job) ? LINEAR_LIMIT_MS : this.#options.jobLimitMs
    const noteTime = (jobMs: number): void => {
      if (!isLarge && jobMs > MAX_SHORT_MS) this.#demoted.set(sessionId, true, { ttl: Math.ceil(DEMOTION_FACTOR * jobMs) })
    }

    try {
      const outcomes = await thread.perform(batch.map(({ order }) => order), limitMs)
      for (const outcome of outcomes) {
        noteTime(outcome.jobMs)
        if ('result' in outcome) batch.shift()?.resolve(outcome.result)
        else batch.shift()?.reject(toError(outcome.failure))
      }
      queue.putBack(batch)
    }
    catch (error) {
      if (error instanceof OverLimit) noteTime(this.#options.jobLimitMs)
      if (batch.length > 1) queue.putBack(batch.map(job => ({ ...job, mustGoAlone: true })))
      else first.reject(error instanceof OverLimit ? overLimit(first.order) : error)
    }
  }
}

/** Gives the others. */
function refuseOverdue(jobs: WaitingJob[]): WaitingJob[] {
  const now = performance.now()
  for (const { deadline, reject } of jobs) {
    if (now > deadline) reject(TOO_MUCH_WAITS)
  }
  return jobs.filter(({ deadline }) => now <= deadline)
}

function overLimit({ job }: Order): Refusal {
  return new Refusal(...OVER_LIMIT[job] ?? [400, 'It takes too much time or memory.'])
}

function toError({ message, statusCode, headers, details }: Extract<Outcome, { failure: unknown }>['failure']): Error {
  return statusCode ? new Refusal(statusCode, message, { headers, details }) : new Error(message)
}
