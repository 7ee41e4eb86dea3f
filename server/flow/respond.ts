// The answers that Tapline makes itself: canned ones, templates, and either of those as a rule has rewritten it.
import { usualAction, type EndpointSettings, type RespondAction } from '#shared/endpoint-settings.ts'
import { headerMapToPairs } from '#shared/reply-headers.ts'
import { loadOfRender } from '../analysis/analyst.ts'
import { isTemporary, Refusal } from '../base/errors.ts'
import { toRefusal } from '../base/http/refusal-reply.ts'
import type { Endpoint, PendingRequest } from '../base/model.ts'
import type { Core } from '../core.ts'
import { headersAfter } from '../outbound/edits.ts'
import type { Answer, Rewrite } from './decision.ts'
import { asGiven, buildReply, headerFilterFor, refuseCapture, safeHeaders, type HeaderFilter } from './reply.ts'

const TEMPLATE_FAILED = refuseCapture(new Refusal(500,
  'The request is stored, but the endpoint\'s response template failed. The reason is recorded with the request.'))
const TOO_LARGE = refuseCapture(new Refusal(413,
  'The request is stored, but its body is more than the endpoint\'s response template can read.'))

// Both are kept so that a reply is built once for each version of an endpoint's settings, and not for each request.
const usualActions = new WeakMap<EndpointSettings, RespondAction>()
const cannedAnswers = new Map([safeHeaders, asGiven].map(filter => [filter, new WeakMap<RespondAction, Answer>()]))

/** What a request gets when no rule decides, and there is no target. */
export function usualAnswer(core: Core, { settings }: Endpoint, request: PendingRequest): Answer | Promise<Answer> {
  const action = usualActions.get(settings) ?? usualAction(settings)
  usualActions.set(settings, action)
  return respond(core, action, request)
}

export function respond(core: Core, action: RespondAction, request: PendingRequest): Answer | Promise<Answer> {
  return action.template ? rendered(core, action, request) : canned(action, headerFilterFor(request))
}

/** For an answer that is whole, and so needs no streaming. */
export function rewrittenAnswer(answer: Answer, { edits: { response: edits }, rule }: Rewrite, filter?: HeaderFilter): Answer {
  const { reply } = answer
  if (!reply || !edits) return { ...answer, rule }
  const body = edits.body === undefined ? reply.body : Buffer.from(edits.body)
  const rawHeaders = headersAfter(reply.rawHeaders, edits)
  return { ...answer, rule, reply: buildReply(edits.status ?? reply.status, rawHeaders, body, filter) }
}

function canned(action: RespondAction, filter: HeaderFilter): Answer {
  const known = cannedAnswers.get(filter)?.get(action)
  if (known) return known
  const reply = buildReply(action.status, headerMapToPairs(action.headers), Buffer.from(action.body ?? ''), filter)
  const answer = { reply, delayMs: action.delayMs }
  cannedAnswers.get(filter)?.set(action, answer)
  return answer
}

async function rendered({ promptAnalyst, clock, log }: Core, action: RespondAction, request: PendingRequest): Promise<Answer> {
  try {
    const job = { template: action, request, now: clock() }
    const { rawHeaders, body } = await promptAnalyst.run(request.sessionId, 'render', job, loadOfRender(request, action))
    const reply = buildReply(action.status, rawHeaders, Buffer.from(body), headerFilterFor(request))
    return { reply, delayMs: action.delayMs }
  }
  catch (error) {
    if (isTemporary(error)) throw error
    const { message, statusCode } = toRefusal(error, log)
    const reason = message.startsWith('The template') ? message : `The template failed. ${message}`
    return { reply: statusCode === 413 ? TOO_LARGE : TEMPLATE_FAILED, error: reason }
  }
}
