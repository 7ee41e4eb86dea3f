import { membersOf, type Rpc, type RpcId } from '#shared/rpc.ts'
import type { Line, StdioAsk, StdioReport, StdioVerdict } from '#shared/schemas/calls.ts'
import { findMatches, prepareSearch } from '../../analysis/search.ts'
import type { Addresses } from '../../base/http/addresses.ts'
import { endpointRef, type Endpoint, type StoredRequest } from '../../base/model.ts'
import type { Core } from '../../core.ts'
import type { Calls } from '../../features/calls/calls.ts'
import { toResponse, type Arrival } from '../../flow/arrival.ts'
import type { Flow, Passage } from '../../flow/flow.ts'
import { awaits, cancellation, resultsOf, settled, type Settlement } from '../../inspect/rpc/settle.ts'
import type { StdioService } from '../../operations/services.ts'
import { toAttempt } from '../../outbound/delivery.ts'
import { limitFor } from '../../record/body-limits.ts'
import { findAsker, otherParty, type RpcRequest } from '../../record/pairing.ts'
import type { Recorder } from '../../record/recorder.ts'
import { arrivalOfLine, UPLOAD_HEADER } from './line.ts'
import { StdioSender } from './sender.ts'

interface Parts extends Core {
  flow: Flow
  recorder: Recorder
  calls: Calls
}

/** The way in for the lines that `tapline wrap` sees pass between a client and its server. */
export class Stdio implements StdioService {
  readonly #parts: Parts

  constructor(parts: Parts) {
    this.#parts = parts
  }

  async ask(endpoint: Endpoint, ask: StdioAsk, addresses: Addresses, left: AbortSignal): Promise<StdioVerdict> {
    const { flow, clock } = this.#parts
    const sender = new StdioSender(left, clock)
    const passOn = async (passage: Passage): Promise<void> => {
      sender.verdict = { action: 'pass', text: await this.#letPass(passage) }
    }
    await flow.run(endpoint, { arrival: this.#arrivalOf(endpoint, ask, ask.line, addresses), sender, passOn })
    return sender.verdict
  }

  async report(endpoint: Endpoint, report: StdioReport, addresses: Addresses): Promise<void> {
    const { flow, recorder } = this.#parts
    if (report.isResent && await this.#isStored(endpoint, report)) return

    const arrivals = report.lines.map(line => this.#arrivalOf(endpoint, report, line, addresses))
    const added: RpcRequest[] = []
    for (const arrival of arrivals) {
      const request = await flow.inspect(endpoint, arrival)
      const message = request.rpc && request as RpcRequest
      if (!message || await this.#attachAsResult(message, added)) continue
      const { cancels, from } = message.rpc
      if (cancels !== undefined) settleAdded(added, from, cancels, asker => cancellation(cancels, message.createdAt - asker.createdAt))
      added.push(message)
    }
    await recorder.appendAll(added)
    if (report.exit) await this.#endOpenCalls(endpoint, report.conversation, report.exit)
  }

  /** Gives the text that the server is to get in place of the line, if it was edited. */
  async #letPass({ request, held, rewrite }: Passage): Promise<string | null> {
    const { recorder } = this.#parts
    const stored = held ?? (request.rpc && await recorder.append(request))
    const edited = rewrite?.edits.request?.body
    if (!stored || edited === undefined) return null
    await recorder.orLog(this.#recordEdit(stored, new TextEncoder().encode(edited)))
    return edited
  }

  /** The record keeps what the client sent. What the server gets is kept beside it, as for any rewritten request. */
  #recordEdit(request: StoredRequest, body: Uint8Array): Promise<unknown> {
    const { recorder, clock } = this.#parts
    const sent = toAttempt({ ...request, content: Buffer.from(body) }, 'rewrite', clock())
    const attempt = { ...sent, isEdited: true, durationMs: 0, error: null, response: null }
    return recorder.addDelivery(request, attempt, { request: body, response: null })
  }

  /** A request and its result become one record, whether they come in one report or in two. Says whether the message was such a result. */
  async #attachAsResult(message: RpcRequest, added: RpcRequest[]): Promise<boolean> {
    const { store, recorder, calls } = this.#parts
    const { rpc, body, createdAt, originalLength } = message
    const length = originalLength ?? body?.length ?? 0
    const settlementOf = (asker: { createdAt: number }): Settlement => ({ results: resultsOf(rpc, length, createdAt - asker.createdAt) })
    const { results } = settlementOf(message)
    const [first] = results
    if (!first || results.length < membersOf(rpc).length || !Buffer.isBuffer(body)) return false

    const inReport = settleAdded(added, otherParty(rpc), first.id, settlementOf)
    const stored = inReport ? undefined : await findAsker(store, message, first.id)
    const asker = inReport ?? stored
    if (!asker?.rpc) return false
    const response = toResponse(body, createdAt - asker.createdAt, originalLength)
    if (inReport) inReport.response = response
    if (stored) await recorder.addAnswer(stored, response, { settlement: settlementOf(stored) })
    // Its result has the revision that was agreed.
    if (asker.rpc.method === 'initialize') calls.remember({ ...asker, rpc: settled(asker, settlementOf(asker)).rpc ?? asker.rpc })
    return true
  }

  async #endOpenCalls(endpoint: Endpoint, conversation: string, error: string): Promise<void> {
    const { store, recorder } = this.#parts
    for (const from of ['client', 'server'] as const) {
      const open = await store.read.listPendingCalls(endpointRef(endpoint), { from, conversation })
      await Promise.all(open.map(request => recorder.settle(request, { results: [], end: { failure: 'transport', error } })))
    }
  }

  async #isStored(endpoint: Endpoint, { id }: StdioReport): Promise<boolean> {
    const search = prepareSearch(this.#parts, endpoint, `header.${UPLOAD_HEADER}:${id}`, this.#parts.stopping)
    const { done } = await findMatches(this.#parts, search, 'seq', { limit: 1 }).next()
    return !done
  }

  #arrivalOf(endpoint: Endpoint, run: StdioAsk | StdioReport, line: Line, addresses: Addresses): Arrival {
    return arrivalOfLine(run, line, addresses, limitFor(this.#parts, endpoint.settings.redact))
  }
}

function settleAdded(added: RpcRequest[], from: Rpc['from'], id: RpcId, settlementOf: (asker: RpcRequest) => Settlement): RpcRequest | undefined {
  const asker = added.findLast(({ rpc }) => rpc.from === from && awaits(rpc, id))
  return asker && Object.assign(asker, settled(asker, settlementOf(asker)))
}
