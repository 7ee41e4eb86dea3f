import { setTimeout as sleep } from 'node:timers/promises'
import type { Login } from '../access/login.ts'
import type { Core } from '../services.ts'
import { cleanUp } from './cleanup.ts'

/** Under a flood, evicted bodies must leave the disk long before the next scheduled cleanup. */
const RECLAIM_DELAY_MS = 10_000

/** A timer set for longer than this fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1

/** Runs the server's chores, one at a time. */
export class Maintenance {
  readonly #core: Core
  readonly #login: Login | undefined
  readonly #stopping = new AbortController()
  #lastChore: Promise<void> = Promise.resolve()
  #isReclaimDue = false

  constructor(core: Core, login: Login | undefined) {
    this.#core = core
    this.#login = login
  }

  start(): void {
    const { config, events } = this.#core
    events.observe(({ type }) => {
      if (type === 'request.deleted' || type === 'request.cleared' || type === 'endpoint.deleted') void this.#reclaimSoon()
    })
    if (config.cleanup.enabled) void this.#cleanUpOnSchedule()
  }

  async stop(): Promise<void> {
    this.#stopping.abort()
    await this.#lastChore
  }

  async #cleanUpOnSchedule(): Promise<void> {
    const { config: { cleanup }, log } = this.#core
    const chore = async (): Promise<void> => {
      await this.#login?.forgetStale()
      const report = await cleanUp(this.#core, this.#stopping.signal)
      if (Object.values(report).some(Boolean)) log.info(report, 'Cleaned up')
    }
    if (cleanup.onStartup) await this.#run(chore)
    while (await this.#wait(cleanup.interval)) await this.#run(chore)
  }

  async #reclaimSoon(): Promise<void> {
    if (this.#isReclaimDue) return
    this.#isReclaimDue = true
    if (!await this.#wait(RECLAIM_DELAY_MS)) return
    await this.#run(() => {
      this.#isReclaimDue = false
      return this.#core.store.reclaim({ thorough: false, signal: this.#stopping.signal })
    })
  }

  #run(chore: () => Promise<unknown>): Promise<void> {
    this.#lastChore = this.#lastChore
      .then(async () => void (this.#stopping.signal.aborted || await chore()))
      .catch((error: unknown) => this.#core.log.error({ err: error }, 'Cleanup failed, and will be tried again'))
    return this.#lastChore
  }

  /** False if the server is stopping. */
  #wait(ms: number): Promise<boolean> {
    return sleep(Math.min(ms, LONGEST_TIMER_MS), true, { signal: this.#stopping.signal }).catch(() => false)
  }
}
