import type { RespondAction } from '#shared/endpoint-settings.ts'
import { headerMapToPairs } from '#shared/reply-headers.ts'
import { loadOf } from '../../analysis/analyst.ts'
import { isTemporary, Refusal } from '../../base/errors.ts'
import { toRefusal } from '../../base/http/refusal-reply.ts'
import type { PendingRequest } from '../../base/model.ts'
import type { Core } from '../../core.ts'
import { asGiven, buildReply, refuseCapture, safeHeaders, vetFor, type Vet } from '../reply.ts'
import type { Answer, Perform } from './action.ts'

const TEMPLATE_FAILED = refuseCapture(new Refusal(500, 'The request is stored, but the endpoint\'s response template failed. The reason is recorded with the request.'))
const TOO_LARGE = refuseCapture(new Refusal(413, 'The request is stored, but its body is more than the endpoint\'s response template can read.'))

/** Built once for each version of an endpoint's settings, not for each request. */
const fixedAnswers = new Map([safeHeaders, asGiven].map(vet => [vet, new WeakMap<RespondAction, Answer>()]))

export const respond: Perform<RespondAction, Answer> = (core, action, request) => action.template ? rendered(core, action, request) : fixed(action, vetFor(request))

function fixed(action: RespondAction, vet: Vet): Answer {
  const known = fixedAnswers.get(vet)?.get(action)
  if (known) return known
  const answer = { reply: buildReply(action.status, headerMapToPairs(action.headers), Buffer.from(action.body ?? ''), vet), delayMs: action.delayMs }
  fixedAnswers.get(vet)?.set(action, answer)
  return answer
}

async function rendered({ promptAnalyst, clock, log }: Core, action: RespondAction, request: PendingRequest): Promise<Answer> {
  try {
    const { rawHeaders, body } = await promptAnalyst.run(request.sessionId, 'render', { template: action, request, now: clock() }, loadOf(request))
    return { reply: buildReply(action.status, rawHeaders, Buffer.from(body), vetFor(request)), delayMs: action.delayMs }
  }
  catch (error) {
    if (isTemporary(error)) throw error
    const { message, statusCode } = toRefusal(error, log)
    return { reply: statusCode === 413 ? TOO_LARGE : TEMPLATE_FAILED, error: message.startsWith('The template') ? message : `The template failed. ${message}` }
  }
}
