import type { Login } from '../../identity/login.ts'
import type { SessionEvent } from '../../events/bus.ts'
import type { Core } from '../../core.ts'
import { elapsedSince, pause } from '../../base/time.ts'
import { takingTurns } from '../../base/turns.ts'
import { cleanUp } from './cleanup.ts'

/** Under a flood, evicted bodies must leave the disk long before the next scheduled cleanup. */
const RECLAIM_DELAY_MS = 10_000

/** A timer set for longer than this fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1

/** Runs the server's chores, one at a time, while this node leads. */
export class Maintenance {
  readonly #core: Core
  readonly #login: Login | undefined
  readonly #inTurn = takingTurns()
  #term: AbortSignal | undefined
  #isReclaimDue = false

  constructor(core: Core, login: Login | undefined) {
    this.#core = core
    this.#login = login
    core.events.observe(event => this.#hear(event))
    core.peers.listen((heard) => {
      if (heard.kind === 'event') this.#hear(heard.event)
      if (heard.kind === 'dropped') this.#reclaimIfLeading()
      // If this fails, the next cleanup asks again.
      if (heard.kind === 'seal') core.store.write.settleFiles({ seal: true }).catch(() => undefined)
    })
  }

  /** Resolves when the term is over and the last chore has stopped. */
  async run(term: AbortSignal): Promise<void> {
    const { config: { cleanup }, store } = this.#core
    this.#term = term
    store.suspectAllFiles()
    if (cleanup.enabled && cleanup.onStartup) await this.#do(term, () => this.#cleanUp(term))
    while (await pause(Math.min(cleanup.interval, LONGEST_TIMER_MS), term)) {
      if (cleanup.enabled) await this.#do(term, () => this.#cleanUp(term))
    }
    await this.#inTurn(() => undefined)
  }

  /** For bodies that were given up without any event, as those of a failed import are. */
  noteDropped(): void {
    this.#reclaimIfLeading()
    this.#core.peers.tell({ kind: 'dropped' })
  }

  async #cleanUp(term: AbortSignal): Promise<void> {
    const { log, metrics } = this.#core
    const startedAt = performance.now()
    await this.#login?.forgetStale()
    const report = await cleanUp(this.#core, term)
    metrics?.cleanedUp(report, elapsedSince(startedAt))
    log[Object.values(report).some(Boolean) ? 'info' : 'debug']({ ...report, durationMs: elapsedSince(startedAt) }, 'Cleaned up')
  }

  #hear({ type }: Pick<SessionEvent, 'type'>): void {
    const isDeletion = type === 'request.deleted' || type === 'request.cleared' || type === 'endpoint.deleted'
    if (isDeletion) this.#reclaimIfLeading()
  }

  #reclaimIfLeading(): void {
    if (!this.#isReclaimDue && this.#term?.aborted === false) void this.#reclaimSoon(this.#term)
  }

  async #reclaimSoon(term: AbortSignal): Promise<void> {
    this.#isReclaimDue = true
    await pause(RECLAIM_DELAY_MS, term)
    await this.#inTurn(() => this.#isReclaimDue = false)
    await this.#do(term, () => this.#core.store.reclaim({ thorough: false, signal: term }))
    if (this.#core.store.hasSparedPacks) this.#reclaimIfLeading()
  }

  #do(term: AbortSignal, chore: () => Promise<unknown>): Promise<unknown> {
    return this.#inTurn(() => term.aborted || chore()).catch((error: unknown) => {
      this.#core.metrics?.cleanupFailed()
      this.#core.log.error({ err: error }, 'Cleanup failed, and will be tried again')
    })
  }
}
