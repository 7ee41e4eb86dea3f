import { isError } from '#shared/filter/subject.ts'
import type { Health } from '#shared/rpc.ts'
import { heldMsOf, type StoredRequest } from '../base/model.ts'

/** The state goes by this many of the latest requests that have finished. */
export const JUDGED = 20
const DOWN_AFTER = 3
const DEGRADED_FROM = 0.1

/** `unanswered` is no answer, or a 5xx. Undefined says nothing of the server: it is not over, or never got there, or is no request to it. */
export type Fate = 'ok' | 'failed' | 'unanswered' | undefined

export function fateOf(request: StoredRequest): Fate {
  const { rpc, response, hold, outcome } = request
  if (hold && hold.state !== 'approved') return undefined
  if (!rpc) return response || outcome !== 'complete' ? isDown(request) ? 'unanswered' : isError(request) ? 'failed' : 'ok' : undefined
  if (rpc.status === 'pending' || rpc.failure === 'cancelled' || (rpc.status === 'ok' && rpc.kind !== 'request' && rpc.kind !== 'batch') || rpc.kind === 'response') return undefined
  return rpc.status === 'ok' ? 'ok' : rpc.failure === 'transport' && (!response || isDown(request)) ? 'unanswered' : 'failed'
}

/** The time that its server took. A stream that is meant to stay open has none. */
export function latencyOf(request: StoredRequest): number | undefined {
  const { rpc, response } = request
  if (rpc?.kind === 'stream') return undefined
  return rpc?.durationMs ?? (response ? Math.max(0, response.durationMs - heldMsOf(request)) : undefined)
}

/** Takes the latest first. */
export function healthOf(fates: Fate[]): Health | null {
  const judged = fates.filter(Boolean).slice(0, JUDGED)
  if (judged.length === 0) return null
  if (judged.slice(0, DOWN_AFTER).every(fate => fate === 'unanswered')) return 'down'
  return judged.filter(fate => fate !== 'ok').length / judged.length >= DEGRADED_FROM ? 'degraded' : 'healthy'
}

function isDown({ response }: StoredRequest): boolean {
  return response !== null && (response.status === 0 || response.status >= 500)
}
