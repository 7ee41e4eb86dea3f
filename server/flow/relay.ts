// Sends a request on, and gives its sender the target's answer as it comes. For forwarding in proxy mode and for the intercepting proxy.
import { MAX_KEPT_ANSWER_BYTES } from '#shared/api.ts'
import { firstHeader, headerList, withHeaders, without, type HeaderPairs } from '#shared/headers.ts'
import { Refusal } from '../base/errors.ts'
import type { Lease } from '../base/fairness/memory.ts'
import { freeChunk } from '../base/free-chunk.ts'
import type { Exchange } from '../base/http/exchange.ts'
import type { Reply } from '../base/http/refusal-reply.ts'
import type { Endpoint, StoredRequest } from '../base/model.ts'
import type { Incoming } from '../outbound/call.ts'
import { readAnswer, toAttempt } from '../outbound/delivery.ts'
import { headersAfter, rewritten } from '../outbound/edits.ts'
import { describeFailure } from '../outbound/failures.ts'
import { endToEnd, type Outgoing } from '../outbound/outgoing.ts'
import { Trace } from '../outbound/trace.ts'
import { RpcTap } from '../features/calls/tap.ts'
import type { Core } from '../core.ts'
import type { Rewrite } from './actions/action.ts'
import { rewrittenAnswer } from './actions/rewrite.ts'
import { addDelivery, amend, announce, give, toRecorded } from './give.ts'
import type { Pipeline } from './pipeline.ts'
import { Recording } from '../record/body-recording.ts'
import { hasNoContent, type Vet } from './reply.ts'

/** A body that a rule replaces is read only to be shown, and may be an endless stream. */
const REPLACED_BODY_WAIT_MS = 1000

/** What differs between the ways in. */
export interface Manners {
  vet: Vet
  isPatient: boolean
  /** What the sender is told when there is no answer. */
  explain: (error: unknown) => Reply
}

export interface Passage {
  endpoint: Endpoint
  /** The request's own, if it is masked. Its answer shares that. */
  lease: Lease | undefined
  manners: Manners
  /** It may throw, for a request that cannot be sent. */
  outgoing: () => Outgoing
  /** Resolves once the request is committed, with its body if that has ended. */
  stored: () => Promise<StoredRequest>
  rewrite: Rewrite | undefined
  /** The answer's body, if it must be changed on its way. */
  reroute?: (incoming: Incoming, outgoing: Outgoing) => AsyncIterable<Buffer> | undefined
  /** Takes over after a 101. */
  upgrade?: (incoming: Incoming, request: StoredRequest, trace: Trace) => Promise<void>
}

export class Relay {
  readonly #core: Core & { pipeline: Pipeline }
  readonly #exchange: Exchange
  readonly #passage: Passage
  readonly #left: AbortSignal
  readonly #trace: Trace

  constructor(core: Core & { pipeline: Pipeline }, exchange: Exchange, passage: Passage) {
    this.#core = core
    this.#exchange = exchange
    this.#passage = passage
    this.#left = exchange.whenSenderLeaves()
    this.#trace = new Trace(exchange.startedAt)
  }

  async run(): Promise<void> {
    const { endpoint: { sessionId }, manners: { isPatient }, rewrite, stored, upgrade } = this.#passage
    let outgoing, incoming
    try {
      outgoing = rewritten(this.#passage.outgoing(), rewrite?.edits.request)
      // A sender that did not wait for an answer still meant its request to arrive, but cannot set the time limit.
      const isGone = this.#left.aborted
      incoming = await this.#core.outbound.send(sessionId, outgoing, isGone ? this.#core.stopping : this.#left, { trace: this.#trace, isPatient: isPatient && !isGone })
    }
    catch (error) {
      return this.#fail(error, outgoing)
    }

    try {
      const request = await stored()
      if (incoming.socket && upgrade) return await Promise.all([this.#noteRewrite(request, outgoing, { incoming }), upgrade(incoming, request, this.#trace)]).then()
      if (incoming.status < 200) return await this.#fail(new Refusal(502, `The target answered ${incoming.status}, which is not a final status.`), outgoing)
      const { status, body } = rewrite?.edits.response ?? {}
      const isReplaced = body !== undefined || (status !== undefined && hasNoContent(status) !== hasNoContent(incoming.status))
      await (isReplaced ? this.#replace(request, outgoing, incoming) : this.#passOn(request, outgoing, incoming))
    }
    finally {
      incoming.discard()
    }
  }

  async #fail(error: unknown, outgoing: Outgoing | undefined): Promise<void> {
    const isGone = this.#left.aborted && !(error instanceof Refusal)
    const answer = { reply: isGone ? null : this.#passage.manners.explain(error), error: isGone ? this.#whyCutOff() : describeFailure(error), rule: this.#passage.rewrite?.rule }
    const response = { ...toRecorded(answer, this.#exchange), ...this.#trace.soFar() }
    const request = await this.#passage.stored()
    await Promise.all([outgoing && this.#noteRewrite(request, outgoing, { error: answer.error }), amend(this.#core, request, response, { hasSenderLeft: isGone })])
    give(this.#exchange, answer)
  }

  async #replace(request: StoredRequest, outgoing: Outgoing, incoming: Incoming): Promise<void> {
    const { manners, rewrite = { edits: {} } } = this.#passage
    const { answer: start, isTruncated } = await readAnswer(incoming, REPLACED_BODY_WAIT_MS)
    const answer = rewrittenAnswer({ reply: { status: incoming.status, rawHeaders: endToEnd(incoming.rawHeaders), body: null }, by: 'target' }, rewrite, manners.vet)
    const response = { ...toRecorded(answer, this.#exchange), ...this.#trace.soFar() }
    await Promise.all([this.#noteRewrite(request, outgoing, { incoming, start, isTruncated }), amend(this.#core, request, response)])
    give(this.#exchange, answer)
  }

  async #passOn(begun: StoredRequest, outgoing: Outgoing, incoming: Incoming): Promise<void> {
    const { endpoint, manners, rewrite, stored, reroute } = this.#passage
    const edits = rewrite?.edits.response
    const [status, length] = [edits?.status ?? incoming.status, firstHeader(incoming.rawHeaders, 'content-length')]
    const kept = endToEnd(incoming.rawHeaders, ['content-length'])
    // The answer to a HEAD states the length of a body that does not follow.
    const isBodyMissing = outgoing.method === 'HEAD' && this.#exchange.method !== 'HEAD'
    const rawHeaders = withFraming(manners.vet(edits ? headersAfter(kept, edits) : kept), incoming.rawHeaders, isBodyMissing ? '0' : length)
    this.#exchange.begin({ status, statusText: status === incoming.status ? incoming.statusText : undefined, rawHeaders })

    const recording = new Recording(this.#core, this.#passage.lease, Number(length))
    const tap = RpcTap.on(this.#core, { endpoint, request: begun, answer: incoming, startedAt: this.#exchange.startedAt })
    let last: Buffer | undefined
    let failure: string | undefined
    try {
      // A stream's first event may be long in coming.
      if (length === undefined && !incoming.hasEnded()) await this.#exchange.write(Buffer.alloc(0))
      for await (const chunk of reroute?.(incoming, outgoing) ?? incoming.chunks) {
        await recording.add(chunk)
        if (tap) await tap.saw(chunk)
        // The end waits for the commit, so a sender that has its whole answer can count on finding it stored.
        if (recording.seen === Number(length)) last = chunk
        else await this.#exchange.write(chunk).then(() => recording.holdsLastChunk || freeChunk(chunk))
      }
    }
    catch (error) {
      failure = describeFailure(error)
    }
    if (this.#left.aborted) failure = this.#whyCutOff()

    const [trailers, trip] = [incoming.trailers(), this.#trace.soFar()]
    const [{ body, start }, request] = await Promise.all([recording.finish(), stored()])
    const { originalLength, problem } = recording
    const response = { status, rawHeaders, body, error: failure ?? problem ?? null, by: 'target', rule: rewrite?.rule, trailers: trailers.length > 0 ? trailers : undefined, originalLength, ...trip } as const
    const read = tap && { settlement: await tap.end(response, this.#left.aborted) }
    const recorded = { ...response, error: response.error ?? tap?.problem ?? null }
    await Promise.all([this.#noteRewrite(request, outgoing, { incoming, start, isTruncated: recording.seen > start.length, error: failure }), amend(this.#core, request, recorded, read)])
    // Ending it properly would pass half an answer off as a whole one.
    if (failure) this.#exchange.cutOff()
    else this.#exchange.end(last, trailers)
  }

  /** The request's own record is what its sender sent and got. What the target got and sent is kept beside it, as a delivery. */
  #noteRewrite(request: StoredRequest, outgoing: Outgoing, got: { incoming?: Incoming, start?: Buffer, isTruncated?: boolean, error?: string | undefined }): Promise<void> | undefined {
    const edits = this.#passage.rewrite?.edits
    if (!edits?.request && !edits?.response) return undefined
    const { incoming, start = Buffer.alloc(0), isTruncated = false, error = null } = got
    const answer = new Uint8Array(start.subarray(0, MAX_KEPT_ANSWER_BYTES))
    const body = edits.request?.body === undefined ? null : new TextEncoder().encode(edits.request.body)
    const attempt = {
      ...toAttempt(outgoing, 'rewrite', request.createdAt),
      sentLength: (body ?? request.body)?.length ?? 0,
      isEdited: edits.request !== undefined,
      durationMs: this.#trace.soFar().durationMs,
      error,
      response: incoming ? { status: incoming.status, rawHeaders: incoming.rawHeaders, length: answer.length, isTruncated: isTruncated || answer.length < start.length } : null,
    }
    return announce(this.#core, addDelivery(this.#core, request, attempt, { request: body, response: answer }))
  }

  #whyCutOff(): string {
    return `${this.#core.stopping.aborted ? 'The server shut down' : 'The sender hung up'} before the target's answer was complete.`
  }
}

function withFraming(headers: HeaderPairs, original: HeaderPairs, length: string | undefined): HeaderPairs {
  const codings = headerList(original, 'transfer-encoding').filter(coding => coding !== 'chunked')
  if (codings.length > 0) return [...without(headers, 'content-length'), ['Transfer-Encoding', [...codings, 'chunked'].join(', ')]]
  return length === undefined || firstHeader(headers, 'content-length') === length ? headers : withHeaders(headers, [['Content-Length', length]])
}
