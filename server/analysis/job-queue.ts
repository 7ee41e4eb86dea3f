import type { Order } from './worker.ts'

/** The main thread copies a batch at every trip, also the jobs that then come back undone. These keep that short. */
const MAX_BATCH_JOBS = 64
const MAX_BATCH_BYTES = 256 * 1024

export interface WaitingJob {
  order: Order
  bytes: number
  /** A reading of `performance.now()`, after which it may not start. */
  deadline: number
  /** Its batch ended a thread, and only a trip of its own can tell whether it was the cause. */
  mustGoAlone?: boolean
  resolve: (result: unknown) => void
  reject: (error: unknown) => void
}

/** Jobs of one session and one kind, which go to a thread in batches and in the order given. */
export class JobQueue {
  readonly #jobs: WaitingJob[]

  constructor(first: WaitingJob) {
    this.#jobs = [first]
  }

  get length(): number {
    return this.#jobs.length
  }

  add(job: WaitingJob): void {
    this.#jobs.push(job)
  }

  /** At least one job, unless none waits. */
  takeBatch(): WaitingJob[] {
    let bytes = 0
    const firstLeftOut = this.#jobs.findIndex((job, index) => {
      bytes += job.bytes
      return job.mustGoAlone || index === MAX_BATCH_JOBS || bytes > MAX_BATCH_BYTES
    })
    return this.#jobs.splice(0, firstLeftOut === -1 ? this.#jobs.length : Math.max(firstLeftOut, 1))
  }

  /** They keep their place at the front. */
  putBack(jobs: WaitingJob[]): void {
    this.#jobs.unshift(...jobs)
  }
}
