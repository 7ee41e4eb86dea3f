import type { AnsweredBy } from '#shared/api.ts'
import type { Reply } from '../../http/refusal-reply.ts'
import type { PendingRequest } from '../../model.ts'
import type { Core } from '../../services.ts'

/** What is done with a request. It is chosen before the request is stored. */
export interface Answer {
  /** Null drops the connection. */
  reply: Reply | null
  delayMs?: number | undefined
  /** For the endpoint's owner. The sender is not told. */
  error?: string | undefined
  by?: AnsweredBy
  rule?: string
}

export type Perform<Action> = (core: Core, action: Action, request: PendingRequest) => Answer | Promise<Answer>
