// From how a hold closed to what its sender gets.
import type { HeaderPairs } from '#shared/headers.ts'
import type { HoldDecision, HoldState } from '#shared/holds.ts'
import { hookReply, PERMISSION_EVENTS, rpcDenial } from '#shared/refusals.ts'
import type { Rpc } from '#shared/rpc.ts'
import type { Answer, Rewrite } from './decision.ts'
import { updatedInputOf } from './hook-input.ts'
import { buildReply, headerFilterFor } from './reply.ts'
import type { SseStreams } from './sse-streams.ts'
import { Refusal } from '../base/errors.ts'
import { refusalReply } from '../base/http/refusal-reply.ts'
import type { Hold, PendingRequest } from '../base/model.ts'
import { editedHeaders } from '../outbound/edits.ts'

/** The part of a decision that only the node with the sender can act on. It travels encrypted, and so is not masked. */
export type HoldOrder = Pick<HoldDecision, 'request' | 'response' | 'message' | 'answers'>

const JSON_TYPE: [string, string] = ['Content-Type', 'application/json']

/** A webhook's sender tries again after these, and not after a 403. */
const UNDECIDED: Partial<Record<HoldState, Refusal>> = {
  interrupted: new Refusal(503,
    'Tapline stopped before anybody decided on this request. It is stored, and was not approved.',
    { headers: { 'Retry-After': '5' } }),
  refused: new Refusal(429,
    'Too many requests are waiting for a decision, so this one was not approved. The operator can raise MAX_HOLDS_PER_SESSION and MAX_HOLDS.',
    { headers: { 'Retry-After': '30' } }),
  abandoned: new Refusal(403, 'Its sender left or cancelled it before anybody decided, so this request was not approved.'),
}

export function isPermissionHook(rpc: Rpc | undefined): rpc is Rpc & { method: string } {
  return rpc?.kind === 'hook' && PERMISSION_EVENTS.includes(rpc.method ?? '')
}

/** For a hook that has no target, so that Tapline gives the decision. `payload` is given if it must be repeated. */
export function hookApproval(
  request: PendingRequest,
  hold: Hold,
  order: HoldOrder,
  payload: string | undefined,
): Answer {
  const { rpc } = request
  const updatedInput = rpc && updatedInputOf(rpc, order.request?.body ?? payload, order.answers)
  const reason = hold.message ?? 'Approved in Tapline.'
  return answer(request, 200, [JSON_TYPE], hookReply(rpc?.method ?? '', 'allow', reason, updatedInput))
}

export function outcomeOf(request: PendingRequest, hold: Hold, order: HoldOrder): Answer | Rewrite {
  const { rpc } = request
  if (hold.state === 'answered') {
    const { status = 200, headers, body = '' } = order.response ?? {}
    return answer(request, status, editedHeaders(rpc ? [JSON_TYPE] : [], headers), body)
  }
  if (hold.state === 'approved') return { edits: { request: order.request, response: order.response } }

  const refusal = UNDECIDED[hold.state] ?? new Refusal(403, reasonFor(hold))
  // To Claude Code any other status is no decision, and the tool may then run.
  if (isPermissionHook(rpc)) return answer(request, 200, [JSON_TYPE], hookReply(rpc.method, 'deny', refusal.message))
  const denial = rpc && rpcDenial(rpc, refusal.message)
  if (denial) return answer(request, 200, [JSON_TYPE], denial)
  const { status, rawHeaders, body } = refusalReply(refusal)
  return answer(request, status, rawHeaders, body)
}

/** Sends a result on the stream of a client of the HTTP+SSE transport, and gives the answer that its POST then gets. */
export async function onStream(
  streams: SseStreams,
  request: PendingRequest,
  hold: Hold,
  given: Answer,
): Promise<Answer> {
  const { status, body } = given.reply ?? {}
  if (status !== 200 || !body) return given
  // The POST's answer repeats the result for the record. The client does not read it.
  if (await streams.send(request, body.toString())) return answer(request, 202, [JSON_TYPE], body)
  // From a POST the client takes only a failure, and after a success it would wait in vain.
  return hold.state === 'answered' ? given : answer(request, 403, [JSON_TYPE], body)
}

function answer(request: PendingRequest, status: number, headers: HeaderPairs, body: string | Buffer): Answer {
  return { reply: buildReply(status, headers, Buffer.from(body), headerFilterFor(request)), by: 'rule' }
}

function reasonFor({ by, message }: Hold): string {
  if (by === 'timeout') return 'Nobody approved this request in time, so it was denied.'
  return message ? `Denied: ${message}` : 'This request was denied.'
}
