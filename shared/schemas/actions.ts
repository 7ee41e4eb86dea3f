// What a rule can do. server/flow/actions.ts does it.
import * as z from 'zod'
import { MAX_DELAY_MS, MAX_HOLD_MS } from '../limits.ts'
import { requestEdits, responseEdits } from './edits.ts'
import { flag, oneOf, optional, responseBody, responseHeaders, status, wholeNumberFrom } from './parts.ts'

export const delay = wholeNumberFrom(0, MAX_DELAY_MS)

export const reason = z.string('must be a string').trim().max(2000, 'must be at most 2000 characters')

const ACTIONS = [
  z.strictObject({
    type: z.literal('respond'),
    status,
    headers: responseHeaders.optional(),
    body: responseBody.optional(),
    delayMs: optional(delay),
    template: optional(flag),
  }),
  z.strictObject({ type: z.literal('drop'), delayMs: optional(delay) }),
  z.strictObject({ type: z.literal('rewrite'), request: optional(requestEdits), response: optional(responseEdits) })
    .refine(changesSomething, 'changes nothing; give "request" or "response" something to change'),
  z.strictObject({
    type: z.literal('hold'),
    timeoutMs: wholeNumberFrom(1, MAX_HOLD_MS),
    onTimeout: oneOf(['approve', 'deny']),
    /** It is for a program to decide, and stays out of the inbox. */
    quiet: optional(flag),
  }),
  z.strictObject({ type: z.literal('approve') }),
  z.strictObject({ type: z.literal('deny'), message: optional(reason) }),
] as const

const TYPES = ACTIONS.map(({ shape }) => shape.type.value).join(', ').replace(/, (?=\w+$)/, ' or ')

export const action = z.discriminatedUnion('type', ACTIONS, {
  error: ({ code }) => code === 'invalid_union' ? `must be ${TYPES}` : 'must be an object, such as {"type": "respond", "status": 500}',
})

export type Action = z.output<typeof action>

function changesSomething({ request, response }: { request?: object | undefined, response?: object | undefined }): boolean {
  return Object.values({ ...request, ...response }).some(edit => edit !== undefined)
}
