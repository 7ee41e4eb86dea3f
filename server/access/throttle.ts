import ipaddr from 'ipaddr.js'
import { RateLimiterMemory, RateLimiterRes } from 'rate-limiter-flexible'
import { Refusal } from '../errors.ts'

const MISSES_ALLOWED = 10
const WINDOW_SECONDS = 300

/** Limits wrong guesses at a secret, by address. Right ones cost nothing. */
export class GuessThrottle {
  readonly #limiter = new RateLimiterMemory({ points: MISSES_ALLOWED, duration: WINDOW_SECONDS })
  readonly #what: string

  constructor(what: string) {
    this.#what = what
  }

  /** `guess` returns undefined for a miss. */
  async attempt<Result>(address: string, guess: () => Promise<Result | undefined>): Promise<Result | undefined> {
    const key = networkOf(address)
    // Charged first and refunded on success, or parallel guesses would all slip past the count.
    await this.#limiter.consume(key).catch(async (reason: unknown) => {
      if (!(reason instanceof RateLimiterRes)) throw reason
      await this.#limiter.reward(key)
      const seconds = Math.max(1, Math.ceil(reason.msBeforeNext / 1000))
      throw new Refusal(429, `Too many ${this.#what} from this address. Try again in ${seconds} seconds.`, { headers: { 'Retry-After': String(seconds) } })
    })
    const result = await guess()
    if (result !== undefined) await this.#limiter.reward(key)
    return result
  }
}

/** One IPv6 subscriber holds a whole /64. */
function networkOf(address: string): string {
  return ipaddr.IPv6.isValid(address) ? ipaddr.IPv6.parse(address).parts.slice(0, 4).join(':') : address
}
