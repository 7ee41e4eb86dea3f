import type { AnsweredBy } from '#shared/api.ts'
import type { GateAction, RewriteAction } from '#shared/endpoint-settings.ts'
import type { Reply } from '../base/http/refusal-reply.ts'

/** What is done with a request. It is chosen before the request is stored. */
export interface Answer {
  /** Null drops the connection. */
  reply: Reply | null
  delayMs?: number | undefined
  /** For the endpoint's owner. The sender is not told. */
  error?: string | undefined
  by?: AnsweredBy | undefined
  rule?: string | undefined
}

/** The request goes on as it would without a rule, with these changes. */
export interface Rewrite {
  edits: Omit<RewriteAction, 'type'>
  rule?: string | undefined
}

/** The request is held, or is approved or denied as if it had been. */
export interface Gate {
  gate: GateAction
  rule?: string | undefined
}

export type Decision = Answer | Rewrite | Gate

export function isAnswer(decision: Decision | undefined): decision is Answer {
  return decision !== undefined && 'reply' in decision
}

export function isGate(decision: Decision | undefined): decision is Gate {
  return decision !== undefined && 'gate' in decision
}
