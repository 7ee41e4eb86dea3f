// From how a hold closed to what its sender gets.
import type { HoldDecision, HoldState } from '#shared/holds.ts'
import { parseKeepingDigits, rawNumber } from '#shared/long-numbers.ts'
import { hookReply, PERMISSION_EVENTS, rpcDenial } from '#shared/refusals.ts'
import type { Rpc } from '#shared/rpc.ts'
import type { Answer, Rewrite } from './decision.ts'
import { buildReply, headerFilterFor } from './reply.ts'
import { Refusal } from '../base/errors.ts'
import { refusalReply } from '../base/http/refusal-reply.ts'
import { fieldsOf } from '../inspect/rpc/message.ts'
import { conversationIn, conversationOfUrl } from '../inspect/rpc/recognise.ts'
import type { Hold, PendingRequest } from '../base/model.ts'
import { editedHeaders } from '../outbound/edits.ts'

/** The part of a decision that only the node with the sender can act on. It travels encrypted, and so is not masked. */
export type HoldOrder = Pick<HoldDecision, 'request' | 'response' | 'message'>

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

/** `answersHook`: there is no target, so Tapline is the hook. */
export function outcomeOf(request: PendingRequest, hold: Hold, order: HoldOrder, answersHook: boolean): Answer | Rewrite {
  const reply = (status: number, headers: [string, string][], body: string | Buffer): Answer =>
    ({ reply: buildReply(status, headers, Buffer.from(body), headerFilterFor(request)), by: 'rule' })
  const { rpc } = request
  if (hold.state === 'answered') {
    const { status = 200, headers, body = '' } = order.response ?? {}
    return reply(status, editedHeaders(rpc ? [JSON_TYPE] : [], headers), body)
  }
  if (hold.state === 'approved') {
    if (!answersHook || !isPermissionHook(rpc)) return { edits: { request: order.request, response: order.response } }
    return reply(200, [JSON_TYPE], hookReply(rpc.method, 'allow', hold.message ?? 'Approved in Tapline.', toolInputIn(order.request?.body)))
  }

  const refusal = UNDECIDED[hold.state] ?? new Refusal(403, reasonFor(hold))
  // To Claude Code any other status is no decision, and the tool may then run.
  if (isPermissionHook(rpc)) return reply(200, [JSON_TYPE], hookReply(rpc.method, 'deny', refusal.message))
  const denial = rpc && rpcDenial(rpc, refusal.message)
  // A client of the HTTP+SSE transport reads results only from its stream, and from a POST only a failure.
  if (denial) return reply(conversationOfUrl(request.url) && !conversationIn(request.rawHeaders) ? 403 : 200, [JSON_TYPE], denial)
  const { status, rawHeaders, body } = refusalReply(refusal)
  return reply(status, rawHeaders, body)
}

/** Undefined if the text is not a hook's payload. */
export function toolInputIn(payload: string | undefined): unknown {
  return payload === undefined ? undefined : fieldsOf(parseOrNothing(payload)).tool_input
}

/** For plain words where Claude Code expects JSON. An empty answer is fine: it is how a hook abstains. */
export function isUnreadableForHook(body: string): boolean {
  return body.trim() !== '' && parseOrNothing(body) === undefined
}

function parseOrNothing(text: string): unknown {
  try {
    return parseKeepingDigits(text, rawNumber)
  }
  catch {
    return undefined
  }
}

function reasonFor({ by, message }: Hold): string {
  if (by === 'timeout') return 'Nobody approved this request in time, so it was denied.'
  return message ? `Denied: ${message}` : 'This request was denied.'
}
