import type { Exchange } from '../base/http/exchange.ts'
import type { PendingBody, PendingRequest, RecordedResponse } from '../base/model.ts'
import { elapsedSince } from '../base/time.ts'
import type { Answer } from './decision.ts'

/** Whoever is waiting for the answer to a request, in their transport's own terms. */
export interface Sender {
  /** With `isStrict`, one who may have left counts as gone. */
  whenLeaves: (options: { isStrict: boolean }) => AbortSignal
  /** What they would get, as it is stored. Null if the transport has nothing to give for this answer. */
  recordOf: (answer: Answer, request: Pick<PendingRequest, 'rpc' | 'hold'>) => RecordedResponse<PendingBody> | null
  give: (answer: Answer, request: Pick<PendingRequest, 'rpc'>) => void
}

export class HttpSender implements Sender {
  readonly #exchange: Exchange

  constructor(exchange: Exchange) {
    this.#exchange = exchange
  }

  whenLeaves(options: { isStrict: boolean }): AbortSignal {
    return this.#exchange.whenSenderLeaves(options)
  }

  recordOf({ reply, error, by, rule }: Answer): RecordedResponse<PendingBody> {
    const { method, startedAt } = this.#exchange
    return {
      status: reply?.status ?? 0,
      rawHeaders: reply?.rawHeaders ?? [],
      body: method === 'HEAD' ? null : reply?.body ?? null,
      durationMs: elapsedSince(startedAt),
      error: error ?? null,
      by,
      rule,
    }
  }

  give({ reply }: Answer): void {
    if (reply) this.#exchange.reply(reply)
    else this.#exchange.cutOff()
  }
}
