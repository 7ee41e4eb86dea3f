import { buffer } from 'node:stream/consumers'
import { describeAsk, summaryOf } from '#shared/ask.ts'
import { asksQuestions, questionsIn } from '#shared/claude-code.ts'
import { MAX_RULES, type Rule } from '#shared/endpoint-settings.ts'
import { literal } from '#shared/filter/syntax.ts'
import { quote } from '#shared/format.ts'
import type { HeaderPairs } from '#shared/headers.ts'
import type { HoldDecision, HoldState } from '#shared/holds.ts'
import { MASK, MASK_PATTERN } from '#shared/redact/spans.ts'
import { noDecisionIn } from '#shared/refusals.ts'
import { splitTarget } from '#shared/request-target.ts'
import { Refusal, unknownRequest } from '../base/errors.ts'
import { isPermissionHook, type HoldOrder } from '../flow/hold-replies.ts'
import { isUnreadableForHook, readHookPayload, toolInputIn } from '../flow/hook-input.ts'
import { previewBody } from '../inspect/body.ts'
import { readMessage } from '../inspect/rpc/message.ts'
import type { Endpoint, Hold, StoredRequest } from '../base/model.ts'
import type { Core } from '../core.ts'
import type { Services } from './services.ts'

const MAX_LISTED = 1000
const MAX_HISTORY = 100
const MAX_NAMED_BYTES = 256 * 1024

const STATES = { approve: 'approved', deny: 'denied', respond: 'answered' } as const

const TOO_LATE: Record<HoldState, string> = {
  held: 'is still held',
  approved: 'has been approved already',
  denied: 'has been denied already',
  answered: 'has been answered already',
  abandoned: 'is no longer held: its sender left',
  interrupted: 'is no longer held: the server stopped',
  refused: 'was not held, because too many were',
}

/** The held ones oldest first, and the closed ones latest first. */
export async function listHolds({ store }: Core, sessionId: string, state: 'held' | 'closed'): Promise<StoredRequest[]> {
  const open = await store.read.listHolds(sessionId, 'open', MAX_LISTED)
  if (state === 'held') return open.filter(({ hold }) => hold?.state === 'held').reverse()
  const decided = open.filter(({ hold }) => hold?.state !== 'held' && !hold?.isQuiet)
  const closed = (await store.read.listHolds(sessionId, 'closed', MAX_HISTORY)).filter(({ id }) => !decided.some(known => known.id === id))
  return [...decided, ...closed].sort((a, b) => (b.hold?.closedAt ?? 0) - (a.hold?.closedAt ?? 0)).slice(0, MAX_HISTORY)
}

/** A mask can hide a whole command, so whoever decides must be able to see past it. */
export async function unmask({ holds, store }: Services, request: StoredRequest): Promise<{ url: string, rawHeaders: HeaderPairs, bytes: Buffer }> {
  if (request.hold?.state !== 'held') throw tooLate(request)
  if (!request.isRedacted) throw new Refusal(409, 'Nothing is masked in this request. It is stored as it was sent.')
  const original = await holds.original(request)
  if (!original) throw new Refusal(409, 'What was masked in this request was too much to keep, or was lost when the server stopped.')
  const { request: { url, rawHeaders }, content } = original
  return { url, rawHeaders, bytes: Buffer.isBuffer(content) ? content : await buffer(await store.openBody(content, 'request')) }
}

/** Of all decisions on one request, on all nodes, the first to reach the store wins. */
export async function decide(
  services: Services,
  endpoint: Endpoint,
  request: StoredRequest,
  given: HoldDecision,
): Promise<StoredRequest> {
  const { decision, message, always, ...order } = given
  const { recorder, peers, vault, clock } = services
  if (request.hold?.state !== 'held') throw tooLate(request)
  refuseUnusable(request, decision, order)
  if (order.answers) await refuseUnfitAnswers(services, endpoint, request, order)
  const isEdited = order.request !== undefined || order.response !== undefined
  const hasOrder = isEdited || order.answers !== undefined
  const decided: Partial<Hold> = {
    state: STATES[decision],
    by: 'user',
    message: message || undefined,
    closedAt: clock(),
    isEdited: (decision === 'approve' && isEdited) || undefined,
    sealedOrder: hasOrder || message ? vault.seal(request.sessionId, JSON.stringify({ ...order, message: message || undefined } satisfies HoldOrder)) : undefined,
  }
  const outcome = await recorder.decideHold(request, decided, always ? await ruleFor(services, request, decision, message) : undefined)
  if (outcome === 'missing') throw unknownRequest()
  if (outcome === 'too-many-rules') throw new Refusal(409, `An endpoint can have ${MAX_RULES} rules, so nothing was decided. Remove one, or decide for this request alone.`)
  if (!outcome.hasWon) throw tooLate(outcome.request)
  if (outcome.endpoint) await peers.spread()
  return outcome.request
}

function tooLate({ hold }: StoredRequest): Refusal {
  return new Refusal(409, `This request ${hold ? TOO_LATE[hold.state] : 'was never held'}${hold?.by === 'timeout' ? ', when its time ran out' : ''}.`)
}

/** An edit that would be ignored must not let the request through as it is. */
function refuseUnusable({ source, rpc, isRedacted }: StoredRequest, decision: HoldDecision['decision'], { request, response }: HoldOrder): void {
  if (source === 'stdio' && (request?.url ?? request?.method ?? request?.headers ?? (decision === 'approve' ? response : undefined))) {
    throw new Refusal(400, 'Over stdio there is only a message, so an approval can change only request.body.')
  }
  const [field, text] = decision === 'respond' ? ['response.body', response?.body ?? ''] : ['request.body', request?.body]
  if (source === 'stdio' && text !== undefined && (readMessage(text, true)?.kind ?? 'malformed') === 'malformed') {
    throw new Refusal(400, `${field} must be a JSON-RPC message, or the client would wait in vain. Check that it is valid JSON.`)
  }
  if (isRedacted && [request?.url, request?.body].some(edit => MASK_PATTERN.test(edit ?? ''))) {
    throw new Refusal(400, `The edit has ${MASK} in it, which would be sent in place of a credential. Edit the request as it was sent.`)
  }
  if (source === 'capture' && isPermissionHook(rpc) && request?.body !== undefined && toolInputIn(request.body) === undefined) {
    throw new Refusal(400, 'request.body must be the hook\'s payload as JSON, with the new "tool_input" in it.')
  }
  // A program may abstain, or feign a fault, on purpose. Plain words under a success can only be a mistake.
  const { status = 200, body = '' } = response ?? {}
  if (decision === 'respond' && isPermissionHook(rpc) && status < 300 && isUnreadableForHook(body)) {
    throw new Refusal(400, noDecisionIn(rpc.method))
  }
}

/** Claude Code finds an answer by the exact text of its question, and would silently miss any other. */
async function refuseUnfitAnswers(
  services: Services,
  { settings }: Endpoint,
  request: StoredRequest,
  order: HoldOrder,
): Promise<void> {
  if (!isPermissionHook(request.rpc) || !asksQuestions(request.rpc)) {
    throw new Refusal(400, 'answers go only with a hook of Claude Code for AskUserQuestion, and this request is none.')
  }
  if (request.source !== 'capture' || settings.forward?.mode === 'proxy') {
    throw new Refusal(400, 'answers cannot be given here, because an approved hook goes on to its target.')
  }
  const original = await services.holds.original(request)
  const content = original?.content ?? request
  const payload = order.request?.body ?? await readHookPayload(services.store, request.rawHeaders, content)
  const asked = questionsIn(payload ?? '').map(({ question }) => question)
  if (asked.length === 0) throw new Refusal(400, 'No question can be read from this hook, so it takes no answers.')

  const answered = Object.keys(order.answers ?? {})
  const unknown = answered.find(question => !asked.includes(question))
  if (unknown !== undefined) {
    throw new Refusal(400, `answers has ${quote(unknown, 200)}, which is not the text of a question.`)
  }
  const missing = asked.find(question => !answered.includes(question))
  if (missing !== undefined) throw new Refusal(400, `answers lacks the answer to ${quote(missing, 200)}.`)
}

async function ruleFor({ store }: Core, request: StoredRequest, decision: HoldDecision['decision'], message: string | undefined): Promise<Rule> {
  const { fingerprint, rpc, method, rawHeaders } = request
  if (!fingerprint) throw new Refusal(409, 'This request is not stored whole, so no rule can be as narrow as it is. Decide for it alone.')
  const { text = '' } = await previewBody(() => store.openBody(request, 'request'), rawHeaders, MAX_NAMED_BYTES)
  // These only say what the fingerprint stands for, and a masked value would never match.
  const terms = Object.entries(rpc?.method ? { rpc: rpc.method, tool: rpc.tool } : { method, path: splitTarget(request).path })
    .flatMap(([field, value]) => value && value.length <= 300 && !MASK_PATTERN.test(value) ? `${field}:${literal(value)}` : [])
  const name = `${decision === 'deny' ? 'Never' : 'Always'}: ${summaryOf(describeAsk(request, text))}`
  return {
    name: (name.length > 100 ? `${name.slice(0, 99)}…` : name).toWellFormed(),
    when: [...terms, `fingerprint:${fingerprint}`].join(' '),
    action: decision === 'deny' ? { type: 'deny', message: message || undefined } : { type: 'approve' },
  }
}
