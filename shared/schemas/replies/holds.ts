import * as z from 'zod'
import { HOLD_STATES } from '../../enums.ts'
import { body } from './bodies.ts'
import { flag, headerPairs, named, text, time } from './parts.ts'

export const hold = named('Hold', z.object({
  state: z.enum(HOLD_STATES),
  rule: text,
  /** Null while it is held, and where it closed without a decision. */
  by: z.enum(['user', 'timeout', 'rule']).nullable(),
  message: text.nullable(),
  /** Null, like `onTimeout`, where a rule decided at once. */
  expiresAt: time.nullable(),
  onTimeout: z.enum(['approve', 'deny']).nullable(),
  closedAt: time.nullable(),
  edited: flag,
  /** It is for a program to decide, and stays out of the inbox. */
  quiet: flag,
}))

/** A held request as it was sent, where the store has it masked. */
export const unmasked = z.object({
  url: text,
  rawHeaders: headerPairs,
  bytes: text.describe('The body, in base64.'),
  preview: body,
})

export type ApiHold = z.output<typeof hold>
export type HoldState = ApiHold['state']
