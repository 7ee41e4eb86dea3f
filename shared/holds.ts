// Requests that wait for a decision.
import type { Answers } from './claude-code.ts'
import type { RequestEdits, ResponseEdits } from './endpoint-settings.ts'

export { HOLD_STATES } from './enums.ts'
export type { ApiHold, HoldState } from './schemas/replies/holds.ts'

export interface HoldDecision {
  decision: 'approve' | 'deny' | 'respond'
  /** The sender of a denied request is told it. */
  message?: string | undefined
  /** Adds a rule that decides the same way whenever the same is asked again. */
  always?: boolean | undefined
  /** With `approve`, changes to the request. */
  request?: RequestEdits | undefined
  /** With `approve`, changes to its answer. With `respond`, the answer. */
  response?: ResponseEdits | undefined
  /** With `approve`, the answers to Claude Code's `AskUserQuestion`. */
  answers?: Answers | undefined
}
