export interface SchedulerOptions {
  /** How many jobs may run at once. */
  concurrency?: number
  /** How many of those may be one owner's. */
  perOwner?: number
  /** An owner that works for all the others, and so may have half of the time however many they are. */
  favoured?: string
  /** Awaited before the next job is chosen. Jobs that block their thread need it, or no new one could arrive. */
  beforeChoosing?: () => Promise<unknown>
  now?: () => number
}

interface Owner {
  name: string
  waiting: (() => Promise<void>)[]
  running: number
  /** Whoever is due first goes first. */
  dueAt: number
}

/**
 * Shares a resource out by time. After a job, its owner stands back for as long as it would take each of the others
 * to use as much. An owner with one long job therefore gets no more than one with many short ones, and nobody starves.
 * An owner's own jobs start in the order asked, and the resource is never left idle while a job waits.
 */
export class FairScheduler {
  readonly #options: SchedulerOptions
  readonly #concurrency: number
  readonly #now: () => number
  readonly #owners = new Map<string, Owner>()
  #running = 0

  constructor(options: SchedulerOptions = {}) {
    this.#options = options
    this.#concurrency = options.concurrency ?? 1
    this.#now = options.now ?? (() => performance.now())
  }

  run<Result>(name: string, job: () => Result | Promise<Result>): Promise<Result> {
    const owner = this.#owners.get(name) ?? { name, waiting: [], running: 0, dueAt: 0 }
    this.#owners.set(name, owner)
    if (isIdle(owner)) owner.dueAt = Math.max(owner.dueAt, this.#now())

    const { promise, resolve, reject } = Promise.withResolvers<Result>()
    owner.waiting.push(() => Promise.try(job).then(resolve, reject))
    this.#startNext()
    return promise
  }

  /** How many of an owner's jobs have yet to start. */
  waitingOf(name: string): number {
    return this.#owners.get(name)?.waiting.length ?? 0
  }

  #startNext(): void {
    while (this.#running < this.#concurrency) {
      const owner = this.#choose()
      if (!owner) return
      void this.#perform(owner)
    }
  }

  async #perform(owner: Owner): Promise<void> {
    const { beforeChoosing, favoured } = this.#options
    const startedAt = this.#now()
    this.#running++
    owner.running++
    await owner.waiting.shift()?.()
    const finishedAt = this.#now()
    if (beforeChoosing) await beforeChoosing()

    const others = this.#countBusy() - 1
    const rivals = owner.name === favoured ? Math.min(others, 1) : others
    owner.dueAt = this.#now() + (finishedAt - startedAt) * rivals / this.#concurrency
    owner.running--
    this.#running--
    this.#startNext()
  }

  #choose(): Owner | undefined {
    const { perOwner = this.#concurrency, favoured } = this.#options
    const now = this.#now()
    let first: Owner | undefined
    for (const owner of this.#owners.values()) {
      if (isIdle(owner) && owner.dueAt <= now) this.#owners.delete(owner.name)
      if (owner.waiting.length === 0 || owner.running >= perOwner) continue
      if (owner.name === favoured && owner.dueAt <= now) return owner
      if (!first || owner.dueAt < first.dueAt) first = owner
    }
    return first
  }

  #countBusy(): number {
    let count = 0
    for (const owner of this.#owners.values()) count += Number(!isIdle(owner))
    return count
  }
}

function isIdle({ waiting, running }: Owner): boolean {
  return waiting.length === 0 && running === 0
}
