import * as z from 'zod'
import { reason } from './actions.ts'
import { requestEdits, responseEdits } from './edits.ts'
import { flag, oneOf, optional } from './parts.ts'

export const decisionSchema = z.strictObject({
  decision: oneOf(['approve', 'deny', 'respond']),
  message: optional(reason).describe('The sender of a denied request is told it.'),
  always: optional(flag).describe('Adds a rule that decides the same way whenever the same is asked again.'),
  request: optional(requestEdits).describe('With approve, changes to the request.'),
  response: optional(responseEdits).describe('With approve, changes to its answer. With respond, the answer.'),
}).superRefine(({ decision, always, request, response }, context) => {
  const refuse = (field: string, message: string): void => context.addIssue({ code: 'custom', path: [field], message })
  if (request && decision !== 'approve') refuse('request', 'goes only with the decision approve')
  if (decision === 'deny' && response) refuse('response', 'does not go with deny; to choose the answer, decide respond')
  if (decision === 'respond' && !response) refuse('response', 'is missing; give its status, headers and body')
  if (always && (request || response)) refuse('always', 'goes only with a plain approve or deny; for edits or an answer, add a rule')
})

export const holdsQuerySchema = z.object({ state: oneOf(['held', 'closed']).default('held').describe('closed gives the latest 100 that are no longer held.') })

export const enterSchema = z.strictObject({ code: z.string('must be the code from the link').max(100, 'is not the code from a link') })
