// The lines that "tapline wrap" saw pass between a client and its server.
import { rpcDenial } from '#shared/refusals.ts'
import { membersOf, type Rpc, type RpcId } from '#shared/rpc.ts'
import type { Line, StdioAsk, StdioReport, StdioVerdict } from '#shared/schemas/calls.ts'
import { decideByRule } from '../../flow/answer.ts'
import { addDelivery, amend, announce } from '../../flow/give.ts'
import { limitFor } from '../../record/body-limits.ts'
import type { Addresses } from '../../base/http/addresses.ts'
import { awaits, cancellation, resultsOf, settled, type Settlement } from '../../inspect/rpc/settle.ts'
import { endpointRef, type Endpoint, type PendingRequest, type StoredRequest } from '../../base/model.ts'
import { toAttempt } from '../../outbound/delivery.ts'
import { toResponse } from '../../flow/loose-message.ts'
import { arrivalOfLine, UPLOAD_HEADER } from './line.ts'
import type { Services } from '../../operations/services.ts'
import { listRequests } from '../../operations/requests.ts'
import { prepareSearch } from '../../analysis/search.ts'

type Message = PendingRequest & { rpc: Rpc }

/** A request and its result become one record, whether they come in one report or in two. */
export async function recordLines(services: Services, endpoint: Endpoint, report: StdioReport, addresses: Addresses): Promise<void> {
  const { pipeline, store, stopping } = services
  if (report.isResent && (await listRequests(services, prepareSearch(services, endpoint, `header.${UPLOAD_HEADER}:${report.id}`, stopping), { limit: 1 })).requests.length > 0) return

  const added: Message[] = []
  for (const line of report.lines) {
    const message = await inspect(services, endpoint, report, line, addresses)
    if (!message || await attachAsResult(services, message, added)) continue
    const { cancels, from } = message.rpc
    if (cancels !== undefined) settleAdded(added, from, cancels, asker => cancellation(cancels, message.createdAt - asker.createdAt))
    added.push(message)
  }
  await pipeline.storeAll(added)

  for (const from of report.exit ? ['client', 'server'] as const : []) {
    const unanswered = await store.read.listPendingCalls(endpointRef(endpoint), { from, conversation: report.conversation })
    await Promise.all(unanswered.map(request => pipeline.conversations.settle(request, { results: [], end: { failure: 'transport', error: report.exit ?? '' } })))
  }
}

/** Stores one line of the client's, and says what the wrapper is to do with it, once that is decided. */
export async function askAboutLine(services: Services, endpoint: Endpoint, ask: StdioAsk, addresses: Addresses, left: AbortSignal): Promise<StdioVerdict> {
  const { pipeline, holds, clock } = services
  const message = await inspect(services, endpoint, ask, ask.line, addresses)
  const decision = message && await decideByRule(services, endpoint, message)
  if (!message || !decision || !('gate' in decision)) {
    if (message) await pipeline.store(message)
    // The rules could not be matched, and one of them may be there to stop this call.
    return message && decision ? { action: 'answer', text: rpcDenial(message.rpc, 'Tapline could not apply its rules to this request.') ?? null } : { action: 'pass', text: null }
  }

  const { stored, decision: outcome } = await holds.pass(endpoint, message, decision, left)
  if ('edits' in outcome) {
    const edited = outcome.edits.request?.body
    if (edited !== undefined) await noteEdit(services, stored, new TextEncoder().encode(edited))
    return { action: 'pass', text: edited ?? null }
  }
  const { status = 0, body } = outcome.reply ?? {}
  const isReply = body && (status === 200 || stored.hold?.state === 'answered')
  if (isReply) await amend(services, stored, { ...toResponse(body, clock() - (stored.hold?.heldAt ?? 0)), by: 'rule', rule: outcome.rule }, { hasSenderLeft: left.aborted })
  return { action: 'answer', text: isReply ? body.toString() : null }
}

/** The record keeps what the client sent. What the server gets is kept beside it, as for any rewritten request. */
function noteEdit(services: Services, request: StoredRequest, body: Uint8Array): Promise<void> {
  const sent = toAttempt({ ...request, content: Buffer.from(body) }, 'rewrite', services.clock())
  return announce(services, addDelivery(services, request, { ...sent, isEdited: true, durationMs: 0, error: null, response: null }, { request: body, response: null }))
}

async function inspect(services: Services, endpoint: Endpoint, run: StdioAsk | StdioReport, line: Line, addresses: Addresses): Promise<Message | undefined> {
  const request = await services.pipeline.inspect(endpoint, arrivalOfLine(run, line, addresses, limitFor(services, endpoint.settings.redact)))
  return request.rpc && request as Message
}

async function attachAsResult(services: Services, message: Message, added: Message[]): Promise<boolean> {
  const { rpc, body, createdAt, originalLength } = message
  const resultsAfter = (asker: { createdAt: number }): Settlement => ({ results: resultsOf(rpc, originalLength ?? body?.length ?? 0, createdAt - asker.createdAt) })
  const { results: [first, ...rest] } = resultsAfter(message)
  if (!first || rest.length + 1 < membersOf(rpc).length || !Buffer.isBuffer(body)) return false

  const { conversations } = services.pipeline
  const local = settleAdded(added, rpc.from === 'client' ? 'server' : 'client', first.id, resultsAfter)
  const stored = local ? undefined : await conversations.asker(message, first.id)
  const asker = local ?? stored
  if (!asker?.rpc) return false
  const response = toResponse(body, createdAt - asker.createdAt, originalLength)
  if (local) local.response = response
  if (stored) await amend(services, stored, response, { settlement: resultsAfter(stored) })
  // Its result has the revision that was agreed.
  if (asker.rpc.method === 'initialize') conversations.remember({ ...asker, rpc: settled(asker, resultsAfter(asker)).rpc ?? asker.rpc })
  return true
}

function settleAdded(added: Message[], from: Rpc['from'], id: RpcId, settlementFor: (asker: Message) => Settlement): Message | undefined {
  const asker = added.findLast(({ rpc }) => rpc.from === from && awaits(rpc, id))
  return asker && Object.assign(asker, settled(asker, settlementFor(asker)))
}
