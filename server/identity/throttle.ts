import ipaddr from 'ipaddr.js'
import { RateLimiterRes, type RateLimiterAbstract } from 'rate-limiter-flexible'
import type { Peers, Rate } from '../base/peers.ts'
import { cannotStore, Refusal } from '../base/errors.ts'

const GUESSES: Rate = { points: 10, duration: 300 }

/** Allows so many of something for each key and period, on all nodes together. */
export class Throttle {
  readonly #limiter: RateLimiterAbstract
  readonly #explain: (seconds: number) => string

  constructor(peers: Peers, name: string, rate: Rate, explain: (seconds: number) => string) {
    this.#limiter = peers.limiter(name, rate)
    this.#explain = explain
  }

  /** Refuses with 429 when none is left. */
  async take(key: string): Promise<void> {
    await this.#limiter.consume(key).catch((reason: unknown) => {
      if (!(reason instanceof RateLimiterRes)) throw cannotStore(reason)
      const seconds = Math.max(1, Math.ceil(reason.msBeforeNext / 1000))
      throw new Refusal(429, this.#explain(seconds), { headers: { 'Retry-After': String(seconds) } })
    })
  }

  async giveBack(key: string): Promise<void> {
    // Failing to costs one try, for one period.
    await this.#limiter.reward(key).catch(() => undefined)
  }
}

/** Limits wrong guesses at a secret, by address. Right ones cost nothing. */
export class GuessThrottle {
  readonly #throttle: Throttle

  constructor(peers: Peers, what: string) {
    this.#throttle = new Throttle(peers, what, GUESSES, seconds => `Too many ${what} from this address. Try again in ${seconds} seconds.`)
  }

  /** `guess` returns undefined for a miss. */
  async attempt<Result>(address: string, guess: () => Promise<Result | undefined>): Promise<Result | undefined> {
    const key = networkOf(address)
    // Charged first and refunded on success, or parallel guesses would all slip past the count.
    await this.#throttle.take(key).catch(async (error: unknown) => {
      await this.#throttle.giveBack(key)
      throw error
    })
    const result = await guess()
    if (result !== undefined) await this.#throttle.giveBack(key)
    return result
  }
}

/** One IPv6 subscriber holds a whole /64. */
export function networkOf(address: string): string {
  return ipaddr.IPv6.isValid(address) ? ipaddr.IPv6.parse(address).parts.slice(0, 4).join(':') : address
}
