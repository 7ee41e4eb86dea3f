import { isGate, ruleTitle, usualAction, type EndpointSettings, type RespondAction } from '#shared/endpoint-settings.ts'
import { firstHeader } from '#shared/headers.ts'
import { isTemporary, Refusal } from '../base/errors.ts'
import { toRefusal } from '../base/http/refusal-reply.ts'
import type { Endpoint, PendingRequest } from '../base/model.ts'
import { isLoop } from '../outbound/outgoing.ts'
import type { Core } from '../core.ts'
import type { Answer, Decision } from './actions/action.ts'
import { perform } from './actions/index.ts'
import { respond } from './actions/respond.ts'
import { buildReply, preflightReply, refuseCapture } from './reply.ts'
import { chooseRule, matchRules, mightHide, stopsRequests } from './rules.ts'
import type { Verifier } from './verifier.ts'

const LOOP = 'This endpoint has forwarded this request before, so its forwarding leads back to it. Change one of the targets.'
const LOOP_DETECTED: Answer = { reply: refuseCapture(new Refusal(508, LOOP)), error: LOOP }

// A forger must not learn how near they came.
const NOT_VALID: Answer = { reply: refuseCapture(new Refusal(401, 'The request\'s signature is not valid. The reason is recorded with the request.')), by: 'signature' }
const RULES_FAILED = refuseCapture(new Refusal(500, 'The request is stored, but the endpoint\'s rules could not be applied to it. The reason is recorded with the request.'))
const UNJUDGED = 'The body is larger than a filter can see, so some rules could not be judged. Those that hold or deny were taken to match, and the others not.'

/** Kept so that the reply is built once. */
const usualActions = new WeakMap<EndpointSettings, RespondAction>()

/** The answer to a request that goes no further: no rule sees it, and it is not forwarded. */
export function answerAtTheDoor(verifier: Verifier, endpoint: Endpoint, request: PendingRequest): Answer | undefined {
  const { settings } = endpoint
  const { method, rawHeaders, signature } = request
  if (method === 'OPTIONS' && firstHeader(rawHeaders, 'access-control-request-method') !== undefined) return { reply: preflightReply(settings, rawHeaders) }
  if (settings.forward && isLoop(endpoint.id, rawHeaders)) return LOOP_DETECTED

  const handshake = verifier.handshake(endpoint, request)
  if (settings.signature?.enforce && signature?.status !== 'valid' && !handshake?.isUnsigned) return NOT_VALID
  return handshake && { reply: buildReply(handshake.status, [['Content-Type', handshake.contentType]], Buffer.from(handshake.body)), by: 'handshake' }
}

/** Undefined if no rule decides. Over stdio there is no HTTP to answer or rewrite, so only rules that hold, approve or deny apply. */
export async function decideByRule(core: Core, endpoint: Endpoint, request: PendingRequest): Promise<Decision | undefined> {
  const { rules } = endpoint.settings
  let verdicts: (boolean | undefined)[]
  try {
    verdicts = await matchRules(core, endpoint, request)
  }
  catch (error) {
    if (isTemporary(error)) throw error
    return { reply: RULES_FAILED, error: `The rules could not be matched against this request. ${toRefusal(error, core.log).message}` }
  }
  const matches = rules.map((rule, index) => {
    if (request.source === 'stdio' && !isGate(rule.action)) return false
    return (verdicts[index] ?? stopsRequests(rule)) || mightHide(request, rule)
  })
  const index = await chooseRule(core, endpoint, matches)
  const open = verdicts.indexOf(undefined)
  if (open !== -1 && (index === -1 || open <= index)) request.note ??= UNJUDGED
  const rule = rules[index]
  return rule && { ...await perform(core, rule.action, request), by: 'rule', rule: ruleTitle(rule, index) }
}

export function usualAnswer(core: Core, { settings }: Endpoint, request: PendingRequest): Answer | Promise<Answer> {
  const action = usualActions.get(settings) ?? usualAction(settings)
  usualActions.set(settings, action)
  return respond(core, action, request)
}
