// An answer reaches its sender only after it has reached the store.
import type { Exchange } from '../base/http/exchange.ts'
import type { Settlement } from '../inspect/rpc/settle.ts'
import { requestRef, type Attempt, type DeliveryBodies, type Mirroring, type PendingBody, type PendingRequest, type RecordedResponse, type StoredRequest } from '../base/model.ts'
import { settlementOf } from '../record/rpc-reading.ts'
import type { Core } from '../core.ts'
import { elapsedSince, pause } from '../base/time.ts'
import type { Answer } from './actions/action.ts'
import { maskDelivery, maskGivenResponse, maskSettlement } from '../record/masking.ts'
import type { Pipeline } from './pipeline.ts'

/** `held` is the request as it was stored for a hold. */
export async function storeAndGive(core: Core & { pipeline: Pipeline }, exchange: Exchange, request: PendingRequest, answer: Answer, held?: StoredRequest): Promise<StoredRequest> {
  if (!answer.delayMs && !held) request.response = toRecorded(answer, exchange)
  const stored = held ?? await core.pipeline.store(request)
  if (answer.delayMs || held) await delay(core, exchange, stored, answer)
  give(exchange, answer)
  return stored
}

export function toRecorded({ reply, error, by, rule }: Answer, { method, startedAt }: Exchange): RecordedResponse<PendingBody> {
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

export function give(exchange: Exchange, { reply }: Answer): void {
  if (reply) exchange.reply(reply)
  else exchange.cutOff()
}

/** Adds an answer to a stored request. For one that streamed, the caller has read what it settles. */
export function amend(core: Core, request: StoredRequest, response: RecordedResponse<PendingBody>, read?: { settlement?: Settlement | undefined, hasSenderLeft?: boolean }): Promise<void> {
  const { store } = core
  async function withAftermath(): Promise<StoredRequest | undefined> {
    const settlement = read?.settlement ?? (request.rpc && await settlementOf(store, request.rpc, response, read?.hasSenderLeft))
    const [masked, isRedacted] = request.redact ? await maskGivenResponse(core, request, response) : [response, false]
    return store.setResponse(request, masked, { settlement: settlement && maskSettlement(request, settlement), isRedacted })
  }
  return announce(core, request.rpc || request.redact || read?.settlement ? withAftermath() : store.setResponse(request, response))
}

/** Undefined if the request has been deleted. */
export async function addDelivery(core: Core, request: StoredRequest, attempt: Attempt, bodies: DeliveryBodies, mirror?: Mirroring): Promise<StoredRequest | undefined> {
  return core.store.write.addDelivery(requestRef(request), ...await maskDelivery(core, request, attempt, bodies), mirror)
}

/** Waits for a change to a stored request, and publishes it. The request is safe, so its sender gets the answer even if this fails. */
export async function announce({ events, log }: Core, change: Promise<StoredRequest | undefined>): Promise<void> {
  try {
    events.publishUpdated(await change)
  }
  catch (error) {
    log.error({ err: error }, 'Could not record an answer')
  }
}

/** Records an answer only after its delay or its hold, so that a crash leaves no record of an answer that nobody got. */
async function delay(core: Core, exchange: Exchange, stored: StoredRequest, answer: Answer): Promise<void> {
  const left = exchange.whenSenderLeaves({ isStrict: stored.hold?.state === 'abandoned' })
  if (answer.delayMs) await pause(answer.delayMs, left, core.stopping)
  const error = left.aborted ? `The sender hung up during the ${answer.delayMs ? 'delay' : 'hold'}, and did not get this answer.` : answer.error
  await amend(core, stored, toRecorded(left.aborted && !answer.delayMs ? { ...answer, reply: null, error } : { ...answer, error }, exchange), { hasSenderLeft: left.aborted })
}
