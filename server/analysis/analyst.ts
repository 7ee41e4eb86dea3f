import { LRUCache } from 'lru-cache'
import { Overloaded, Refusal } from '../base/errors.ts'
import { FairScheduler } from '../base/fairness/scheduler.ts'
import { MIB, Usage } from '../base/fairness/usage.ts'
import { codingsOf } from '../inspect/decompress.ts'
import { headBytesOf, type Message, type PendingRequest } from '../base/model.ts'
import type { StoreLocation } from '../base/config/store-location.ts'
import { AnalysisThread, OverLimit } from './thread.ts'
import type { Jobs, Order } from './worker.ts'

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

/**
 * Runs what a tenant can make slow in threads apart, under a time and a memory limit. A job cannot be interrupted,
 * so long ones have a thread of their own, and a short one never waits for them. Sessions share each thread by time.
 * A thread takes one job at a time, so the one that hits a limit is known and fails alone.
 */
export class Analyst {
  readonly #options: AnalystOptions
  readonly #short: Lane
  readonly #long: Lane
  readonly #backlog = new Usage(BACKLOG)
  readonly #demoted = new LRUCache<string, true>({ max: 10_000 })

  constructor(options: AnalystOptions) {
    const { file, location, isBackground } = options
    const lane = (niceness: number): Lane => ({ thread: new AnalysisThread({ file, location, niceness }), scheduler: new FairScheduler() })
    this.#options = options
    this.#short = lane(isBackground ? 10 : 0)
    this.#long = lane(isBackground ? 10 : 5)
  }

  /** Rejects with a 503 if the job could not be done now, and with a 4xx if it never could. */
  async run<Job extends keyof Jobs>(sessionId: string, job: Job, input: Parameters<Jobs[Job]>[0], load: Load = {}): Promise<Result<Job>> {
    const { bytes = 0, isPatient = false } = load
    if (!isPatient && !this.#backlog.hasRoomFor(sessionId)) throw TOO_MUCH_WAITS
    // A larger body is in a file, or is counted by its lease.
    const weight = JOB_OVERHEAD_BYTES + Math.min(bytes, MAX_SHORT_BYTES)
    const deadline = performance.now() + (isPatient ? Infinity : this.#options.waitLimitMs ?? Infinity)
    this.#backlog.add(sessionId, weight)
    try {
      return await this.#schedule(sessionId, { job, input }, bytes > MAX_SHORT_BYTES, deadline) as Result<Job>
    }
    finally {
      this.#backlog.add(sessionId, -weight)
    }
  }

  /** How many of a session's jobs are waiting. */
  backlog(sessionId: string): number {
    return this.#short.scheduler.waitingOf(sessionId) + this.#long.scheduler.waitingOf(sessionId)
  }

  async stop(): Promise<void> {
    await Promise.all([this.#short.thread.stop(), this.#long.thread.stop()])
  }

  async #schedule(sessionId: string, order: Order, isLarge: boolean, deadline: number): Promise<unknown> {
    const isLong = (): boolean => isLarge || this.#demoted.has(sessionId)
    const perform = async ({ thread }: Lane): Promise<{ result: unknown }> => {
      if (performance.now() > deadline) throw TOO_MUCH_WAITS
      return { result: await this.#perform(thread, sessionId, order, isLarge) }
    }
    // Asked again at its turn, because an earlier job may have got the session demoted meanwhile.
    const done = isLong() ? undefined : await this.#short.scheduler.run(sessionId, () => isLong() ? undefined : perform(this.#short))
    return (done ?? await this.#long.scheduler.run(sessionId, () => perform(this.#long))).result
  }

  async #perform(thread: AnalysisThread, sessionId: string, order: Order, isLarge: boolean): Promise<unknown> {
    const limitMs = LINEAR_JOBS.has(order.job) ? LINEAR_LIMIT_MS : this.#options.jobLimitMs
    const noteTime = (jobMs: number): void => {
      if (!isLarge && jobMs > MAX_SHORT_MS) this.#demoted.set(sessionId, true, { ttl: Math.ceil(DEMOTION_FACTOR * jobMs) })
    }
    const outcome = await thread.perform(order, limitMs).catch((error: unknown) => {
      if (!(error instanceof OverLimit)) throw error
      noteTime(this.#options.jobLimitMs)
      throw new Refusal(...OVER_LIMIT[order.job] ?? [400, 'It takes too much time or memory.'])
    })
    noteTime(outcome.jobMs)

    if ('result' in outcome) return outcome.result
    const { message, statusCode, headers, details } = outcome.failure
    throw statusCode ? new Refusal(statusCode, message, { headers, details }) : new Error(message)
  }
}
