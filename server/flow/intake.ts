import { setTimeout as sleep } from 'node:timers/promises'
import { Throttle } from '../identity/throttle.ts'
import { Overloaded, type Refusal } from '../base/errors.ts'
import type { Exchange } from '../base/http/exchange.ts'
import { refusalReply, toRefusal } from '../base/http/refusal-reply.ts'
import type { CaptureResult, WayIn } from '../base/metrics.ts'
import type { Core } from '../core.ts'
import { elapsedSince } from '../base/time.ts'
import { refuseCapture } from './reply.ts'

/** What all live traffic shares, at a capture URL or through the proxy: the rate limit, the metrics, and one way to fail. */
export class Intake {
  /** By an endpoint's id. Undefined if there is no limit. */
  readonly throttle: Throttle | undefined
  readonly #core: Core
  #underWay = 0

  constructor(core: Core) {
    const limit = core.config.capturesPerSecond
    const explain = (): string => `This endpoint takes ${limit} requests a second, so this one was not stored. Slow down, or have the operator raise CAPTURE_RATE_LIMIT.`
    this.#core = core
    const rate = { points: limit, duration: 1, inMemoryBlockOnConsumed: limit + 1 }
    this.throttle = Number.isFinite(limit) ? new Throttle(core.peers, 'captures', rate, explain) : undefined
  }

  /** Sees the work on one request through, and tells its sender if that fails. */
  async watch(exchange: Exchange, work: Promise<unknown>, way: WayIn): Promise<void> {
    const { log, metrics } = this.#core
    this.#underWay++
    try {
      await work
      metrics?.ended(way, 'stored', elapsedSince(exchange.startedAt))
    }
    catch (error) {
      const refusal = toRefusal(error, log)
      metrics?.ended(way, resultOf(refusal), elapsedSince(exchange.startedAt))
      if (exchange.hasBegun) exchange.cutOff()
      else exchange.reply(way === 'capture' ? refuseCapture(refusal) : refusalReply(refusal))
    }
    finally {
      this.#underWay--
    }
  }

  /** Resolves when nothing is on its way to the store, not even the remains of a broken upload. */
  async idle(): Promise<void> {
    while (this.#underWay > 0) await sleep(10)
  }
}

function resultOf(refusal: Refusal): CaptureResult {
  if (refusal instanceof Overloaded) return 'overloaded'
  return refusal.statusCode === 429 ? 'throttled' : refusal.statusCode < 500 ? 'unknown' : 'failed'
}
