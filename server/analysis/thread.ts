import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import { errorCode, Overloaded } from '../base/errors.ts'
import { toMs } from './cpu-time.ts'
import type { Order, Outcome, WorkerSettings } from './worker.ts'

const MEMORY_LIMIT_MB = 768
const IDLE_MS = 60_000

/** A job that makes no headway for this many times its limit is given up. The fault is then not its own. */
const MAX_STALL = 5
const CHECKS_PER_LIMIT = 10

export interface ThreadOptions extends WorkerSettings {
  file: string
}

/** The job used up its processor time or the thread's memory, and would again. */
export class OverLimit extends Error {}

/** One analysis thread, which lives only while it has work. Its caller gives it one batch of jobs at a time. */
export class AnalysisThread {
  readonly #options: ThreadOptions
  #worker: Worker | undefined
  #idle: NodeJS.Timeout | undefined
  /** The processor time that the thread had used when its last job ended. */
  #usedMs = 0

  constructor(options: ThreadOptions) {
    this.#options = options
  }

  /**
   * Gives the outcome of the first order, and of as many more as the thread began within its slice of time.
   * `limitMs` is processor time, so that a busy machine does not make a sound job fail.
   */
  async perform(orders: Order[], limitMs: number): Promise<Outcome[]> {
    clearTimeout(this.#idle)
    const over = new AbortController()
    let watchdog: NodeJS.Timeout | undefined
    try {
      const worker = this.#worker ?? await this.#start()
      watchdog = this.#watch(worker, limitMs, over)
      worker.postMessage(orders)
      const [outcomes] = await once(worker, 'message', { signal: over.signal }) as [Outcome[]]
      this.#usedMs = outcomes.at(-1)?.threadMs ?? this.#usedMs
      return outcomes
    }
    catch (error) {
      await this.stop()
      if (over.signal.aborted) throw over.signal.reason
      if (errorCode(error) === 'ERR_WORKER_OUT_OF_MEMORY') throw new OverLimit()
      throw new Overloaded('A thread that Tapline needed for this has failed.', error)
    }
    finally {
      clearInterval(watchdog)
      this.#idle = setTimeout(() => void this.stop(), IDLE_MS).unref()
    }
  }

  async stop(): Promise<void> {
    clearTimeout(this.#idle)
    const worker = this.#worker
    this.#worker = undefined
    await worker?.terminate()
  }

  #watch(worker: Worker, limitMs: number, over: AbortController): NodeJS.Timeout {
    const usedBefore = this.#usedMs
    let headway = { at: performance.now(), usedMs: usedBefore }
    const check = async (): Promise<void> => {
      const isStalled = performance.now() - headway.at > MAX_STALL * limitMs
      if (isStalled) return over.abort(new Overloaded('The server was too busy to finish this in time.'))
      const usedMs = await worker.cpuUsage().then(toMs, () => headway.usedMs)
      if (usedMs - usedBefore > limitMs) return over.abort(new OverLimit())
      // Answering these checks takes a little time too, which is no headway.
      if (usedMs - headway.usedMs > limitMs / CHECKS_PER_LIMIT) headway = { at: performance.now(), usedMs }
    }
    return setInterval(() => void check(), limitMs / CHECKS_PER_LIMIT)
  }

  /** Resolves once the thread has loaded, so that its start does not count against a job's time. */
  async #start(): Promise<Worker> {
    const { file, location, niceness } = this.#options
    const resourceLimits = { maxOldGenerationSizeMb: MEMORY_LIMIT_MB, maxYoungGenerationSizeMb: 16 }
    const worker = new Worker(file, { workerData: { location, niceness } satisfies WorkerSettings, resourceLimits })
    // Between jobs nobody else listens, and an error without a listener would end the server.
    worker.on('error', () => this.#worker === worker && void this.stop())
    const [usedMs] = await once(worker, 'message') as [number]
    this.#usedMs = usedMs
    return this.#worker = worker
  }
}
