import { rpcDenial } from '#shared/refusals.ts'
import type { StdioVerdict } from '#shared/schemas/calls.ts'
import type { Clock, PendingRequest, RecordedResponse } from '../../base/model.ts'
import { toResponse } from '../../flow/arrival.ts'
import type { Answer } from '../../flow/decision.ts'
import type { Sender } from '../../flow/sender.ts'
import { readMessage } from '../../inspect/rpc/message.ts'

/** A wrapper that has asked about one line. It has no status or headers to pass on, only a message or nothing. */
export class StdioSender implements Sender {
  /** Until an answer is given, the line passes as it is. */
  verdict: StdioVerdict = { action: 'pass', text: null }
  readonly #left: AbortSignal
  readonly #clock: Clock

  constructor(left: AbortSignal, clock: Clock) {
    this.#left = left
    this.#clock = clock
  }

  whenLeaves(): AbortSignal {
    return this.#left
  }

  recordOf(answer: Answer, request: Pick<PendingRequest, 'rpc' | 'hold'>): RecordedResponse<Buffer> | null {
    const text = messageFor(answer, request)
    if (text === null) return null
    const now = this.#clock()
    const response = toResponse(Buffer.from(text), now - (request.hold?.heldAt ?? now))
    return { ...response, error: answer.error ?? null, by: answer.by, rule: answer.rule }
  }

  give(answer: Answer, request: Pick<PendingRequest, 'rpc'>): void {
    this.verdict = { action: 'answer', text: messageFor(answer, request) }
  }
}

function messageFor({ reply, error }: Answer, { rpc }: Pick<PendingRequest, 'rpc'>): string | null {
  const text = reply?.body?.toString()
  if (text !== undefined && (reply?.status === 200 || readMessage(text, false))) return text
  // The rules could not be matched, or the wrapper has gone. Either way the call must not stay open.
  const denial = error && rpc && rpcDenial(rpc, reply ? 'Tapline could not apply its rules to this request.' : error)
  return denial || null
}
