import * as z from 'zod'
import { reason } from './actions.ts'
import { requestEdits, responseEdits } from './edits.ts'
import { flag, oneOf, optional } from './parts.ts'

const MAX_ANSWER_LENGTH = 10_000
const MAX_CHOICES = 20

const ANSWER_RULE = `must be a text of 1 to ${MAX_ANSWER_LENGTH} characters, or a list of 1 to ${MAX_CHOICES} such`

const choice = z.string(ANSWER_RULE).min(1, ANSWER_RULE).max(MAX_ANSWER_LENGTH, ANSWER_RULE)
const choices = z.array(choice).min(1, ANSWER_RULE).max(MAX_CHOICES, ANSWER_RULE)
const answersSchema = z.record(z.string(), z.union([choice, choices], ANSWER_RULE), 'must map questions to answers')

export const decisionSchema = z.strictObject({
  decision: oneOf(['approve', 'deny', 'respond']),
  message: optional(reason).describe('The sender of a denied request is told it.'),
  always: optional(flag).describe('Adds a rule that decides the same way whenever the same is asked again.'),
  request: optional(requestEdits).describe('With approve, changes to the request.'),
  response: optional(responseEdits).describe('With approve, changes to its answer. With respond, the answer.'),
  answers: optional(answersSchema).describe('With approve, the answers to AskUserQuestion, by question.'),
}).superRefine(({ decision, always, request, response, answers }, context) => {
  const refuse = (field: string, message: string): void => context.addIssue({ code: 'custom', path: [field], message })
  if (request && decision !== 'approve') refuse('request', 'goes only with the decision approve')
  if (answers && decision !== 'approve') refuse('answers', 'go only with the decision approve')
  if (answers && always) refuse('always', 'does not go with answers, because a rule cannot give them')
  if (decision === 'deny' && response) refuse('response', 'does not go with deny; to choose the answer, decide respond')
  if (decision === 'respond' && !response) refuse('response', 'is missing; give its status, headers and body')
  if (always && (request || response)) refuse('always', 'goes only with a plain approve or deny; for edits or an answer, add a rule')
})

export const holdsQuerySchema = z.object({ state: oneOf(['held', 'closed']).default('held').describe('closed gives the latest 100 that are no longer held.') })

export const enterSchema = z.strictObject({ code: z.string('must be the code from the link').max(100, 'is not the code from a link') })
