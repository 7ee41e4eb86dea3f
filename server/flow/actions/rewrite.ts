import type { RewriteAction } from '#shared/endpoint-settings.ts'
import { headersAfter } from '../../outbound/edits.ts'
import { buildReply, type Vet } from '../reply.ts'
import type { Answer, Perform, Rewrite } from './action.ts'

export const rewrite: Perform<RewriteAction> = (_core, edits) => ({ edits })

/** For an answer that is whole, and so needs no streaming. */
export function rewrittenAnswer(answer: Answer, { edits: { response: edits }, rule }: Rewrite, vet?: Vet): Answer {
  const { reply } = answer
  if (!reply || !edits) return { ...answer, rule }
  const body = edits.body === undefined ? reply.body : Buffer.from(edits.body)
  return { ...answer, rule, reply: buildReply(edits.status ?? reply.status, headersAfter(reply.rawHeaders, edits), body, vet) }
}
