// Sends a request on, and gives its sender the target's answer as it comes. For forwarding in proxy mode and for the intercepting proxy.
import { MAX_KEPT_ANSWER_BYTES } from '#shared/api.ts'
import { firstHeader, headerList, withHeaders, without, type HeaderPairs } from '#shared/headers.ts'
import { validFields } from '#shared/valid-fields.ts'
import { Refusal } from '../base/errors.ts'
import type { Lease } from '../base/fairness/memory.ts'
import { freeChunk } from '../base/free-chunk.ts'
import type { Exchange } from '../base/http/exchange.ts'
import type { Reply } from '../base/http/refusal-reply.ts'
import type { Endpoint, PendingBody, PendingRequest, RecordedResponse, StoredRequest } from '../base/model.ts'
import { isEventStream } from '../inspect/rpc/answer.ts'
import type { Incoming } from '../outbound/call.ts'
import { readAnswer, toAttempt } from '../outbound/delivery.ts'
import { headersAfter } from '../outbound/edits.ts'
import { describeFailure } from '../outbound/failures.ts'
import { endToEnd, type Outgoing } from '../outbound/outgoing.ts'
import { Trace } from '../outbound/trace.ts'
import { Recording } from '../record/body-recording.ts'
import type { Answer, Rewrite } from './decision.ts'
import { withEdits } from './edited-calls.ts'
import type { LiveTraffic } from './live-traffic.ts'
import type { AnswerTap, TapResult } from './plugin.ts'
import { hasNoContent, type HeaderFilter } from './reply.ts'
import { rewrittenAnswer } from './respond.ts'
import { HttpSender } from './sender.ts'
import { whileCommitting } from './while-committing.ts'

/** A body that a rule replaces is read only to be shown, and may be an endless stream. */
const REPLACED_BODY_WAIT_MS = 1000

/** What differs between the ways in. */
export interface RelayPolicy {
  filterHeaders: HeaderFilter
  isPatient: boolean
  /** What the sender is told when there is no answer. */
  explain: (error: unknown) => Reply
}

export interface Relayed {
  endpoint: Endpoint
  request: PendingRequest
  /** The request's own, if it is masked. Its answer shares that. */
  lease: Lease | undefined
  policy: RelayPolicy
  /** It may throw, for a request that cannot be sent. */
  outgoing: () => Outgoing
  /** Resolves once the request is committed, with its body if that has ended. */
  stored: () => Promise<StoredRequest>
  rewrite: Rewrite | undefined
  /** The request to send in place of one that the target has redirected. It may throw, to withhold the redirect. */
  redirect?: ((incoming: Incoming, outgoing: Outgoing) => Outgoing | undefined) | undefined
  /** The answer's body, if it must be changed on its way. */
  reroute?: (incoming: Incoming, outgoing: Outgoing) => AsyncIterable<Buffer> | undefined
  /** Takes over after a 101. */
  upgrade?: (incoming: Incoming, request: StoredRequest, trace: Trace) => Promise<void>
}

/** What came of sending a rewritten request, before any rewriting of its answer. */
interface FromTarget {
  incoming?: Incoming
  start?: Buffer
  isTruncated?: boolean
  error?: string | undefined
}

export class Relay {
  readonly #parts: LiveTraffic
  readonly #exchange: Exchange
  readonly #relayed: Relayed
  readonly #left: AbortSignal
  readonly #trace: Trace

  constructor(parts: LiveTraffic, exchange: Exchange, relayed: Relayed) {
    this.#parts = parts
    this.#exchange = exchange
    this.#relayed = relayed
    this.#left = exchange.whenSenderLeaves()
    this.#trace = new Trace(exchange.startedAt)
  }

  async run(): Promise<void> {
    const { rewrite, stored, redirect, upgrade } = this.#relayed
    let outgoing, incoming
    try {
      outgoing = this.#relayed.outgoing()
      const edits = rewrite?.edits.request
      if (edits) outgoing = await withEdits(this.#parts, this.#relayed.request, outgoing, edits)
      incoming = await this.#send(outgoing)
      for (let next = redirect?.(incoming, outgoing); next; next = redirect?.(incoming, outgoing)) {
        incoming.discard()
        outgoing = next
        incoming = await this.#send(outgoing)
      }
    }
    catch (error) {
      incoming?.discard()
      return this.#fail(error, outgoing)
    }

    try {
      const request = await stored()
      if (incoming.socket && upgrade) {
        await Promise.all([this.#noteRewrite(request, outgoing, { incoming }), upgrade(incoming, request, this.#trace)])
        return
      }
      if (incoming.status < 200) {
        return await this.#fail(new Refusal(502, `The target answered ${incoming.status}, which is not a final status.`), outgoing)
      }
      const { status, body } = rewrite?.edits.response ?? {}
      const isReplaced = body !== undefined || (status !== undefined && hasNoContent(status) !== hasNoContent(incoming.status))
      await (isReplaced ? this.#replace(request, outgoing, incoming) : this.#passOn(request, outgoing, incoming))
    }
    finally {
      incoming.discard()
    }
  }

  #send(outgoing: Outgoing): Promise<Incoming> {
    const { endpoint: { sessionId }, policy: { isPatient } } = this.#relayed
    // A sender that did not wait for an answer still meant its request to arrive, but cannot set the time limit.
    const isGone = this.#left.aborted
    const signal = isGone ? this.#parts.stopping : this.#left
    const options = { trace: this.#trace, isPatient: isPatient && !isGone }
    return this.#parts.outbound.send(sessionId, outgoing, signal, options)
  }

  async #fail(error: unknown, outgoing: Outgoing | undefined): Promise<void> {
    const { policy, rewrite, stored } = this.#relayed
    const hasSenderLeft = this.#left.aborted && !(error instanceof Refusal)
    const answer = hasSenderLeft
      ? { reply: null, error: this.#whyCutOff(), rule: rewrite?.rule }
      : { reply: policy.explain(error), error: describeFailure(error), rule: rewrite?.rule }
    await this.#giveWhole(stored(), answer, { outgoing, got: { error: answer.error }, hasSenderLeft })
  }

  async #replace(request: StoredRequest, outgoing: Outgoing, incoming: Incoming): Promise<void> {
    const { policy, rewrite = { edits: {} } } = this.#relayed
    const { answer: start, isTruncated } = await readAnswer(incoming, REPLACED_BODY_WAIT_MS)
    const reply = { status: incoming.status, rawHeaders: validFields(endToEnd(incoming.rawHeaders)), body: null }
    const answer = rewrittenAnswer({ reply, by: 'target' }, rewrite, policy.filterHeaders)
    await this.#giveWhole(request, answer, { outgoing, got: { incoming, start, isTruncated }, hasSenderLeft: false })
  }

  async #giveWhole(
    storing: StoredRequest | Promise<StoredRequest>,
    answer: Answer,
    { outgoing, got, hasSenderLeft }: { outgoing: Outgoing | undefined, got: FromTarget, hasSenderLeft: boolean },
  ): Promise<void> {
    const sender = new HttpSender(this.#exchange)
    const response = { ...sender.recordOf(answer), ...this.#trace.soFar() }
    const request = await storing
    await Promise.all([
      outgoing && this.#noteRewrite(request, outgoing, got),
      this.#parts.recorder.addAnswer(request, response, { hasSenderLeft }),
    ])
    sender.give(answer)
  }

  async #passOn(begun: StoredRequest, outgoing: Outgoing, incoming: Incoming): Promise<void> {
    const { endpoint, policy, rewrite, stored, reroute } = this.#relayed
    const edits = rewrite?.edits.response
    const [status, length] = [edits?.status ?? incoming.status, firstHeader(incoming.rawHeaders, 'content-length')]
    const kept = endToEnd(incoming.rawHeaders, ['content-length'])
    // The answer to a HEAD states the length of a body that does not follow.
    const isBodyMissing = outgoing.method === 'HEAD' && this.#exchange.method !== 'HEAD'
    const allowed = policy.filterHeaders(edits ? headersAfter(kept, edits) : kept)
    const rawHeaders = withFraming(allowed, incoming.rawHeaders, isBodyMissing ? '0' : length)
    this.#exchange.begin({ status, statusText: status === incoming.status ? incoming.statusText : undefined, rawHeaders })

    const recording = new Recording(this.#parts, this.#relayed.lease, Number(length))
    const tapped = { endpoint, request: begun, answer: incoming, startedAt: this.#exchange.startedAt }
    const taps = this.#parts.plugins.flatMap(plugin => plugin.tap?.(tapped) ?? [])
    // All of such an answer is in memory already, so its commit need not wait for it to be sent.
    const isAtHand = length === undefined && incoming.hasEnded() && !isEventStream(incoming.rawHeaders)
    const unsent: Buffer[] = []
    let last: Buffer | undefined
    let failure: string | undefined
    try {
      // A stream's first event may be long in coming.
      if (length === undefined && !incoming.hasEnded()) await this.#exchange.write(Buffer.alloc(0))
      const chunks = reroute?.(incoming, outgoing) ?? incoming.chunks
      for await (const chunk of this.#parts.sseStreams.carry(begun, incoming, chunks)) {
        await recording.add(chunk)
        for (const tap of taps) await tap.saw(chunk)
        // The end waits for the commit, so a sender that has its whole answer can count on finding it stored.
        if (recording.seen === Number(length)) last = chunk
        else if (isAtHand) unsent.push(chunk)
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
    const response: RecordedResponse<PendingBody> = {
      ...trip,
      status,
      rawHeaders,
      body,
      error: failure ?? problem ?? null,
      by: 'target',
      rule: rewrite?.rule,
      trailers: trailers.length > 0 ? trailers : undefined,
      originalLength,
      cutOff: failure === undefined ? undefined : true,
    }
    const read = taps.length > 0 ? await endTaps(taps, response, this.#left.aborted) : {}
    response.error ??= read.problem ?? null
    await Promise.all([
      this.#noteRewrite(request, outgoing, { incoming, start, isTruncated: recording.seen > start.length, error: failure }),
      this.#parts.recorder.addAnswer(request, response, { settlement: read.settlement }),
      unsent.length > 0 && whileCommitting(() => this.#sendUnlessGone(unsent)),
    ])
    // Ending it properly would pass half an answer off as a whole one.
    if (failure) this.#exchange.cutOff()
    else this.#exchange.end(last, trailers)
  }

  /** A sender that leaves this late is treated like one that leaves just after its answer. */
  #sendUnlessGone(chunks: Buffer[]): void {
    this.#exchange.write(Buffer.concat(chunks)).catch(() => undefined)
  }

  /** The request's own record is what its sender sent and got. What the target got and sent is kept beside it, as a delivery. */
  #noteRewrite(request: StoredRequest, outgoing: Outgoing, got: FromTarget): Promise<void> | undefined {
    const edits = this.#relayed.rewrite?.edits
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
      response: incoming ? { status: incoming.status, rawHeaders: incoming.headersAsSent ?? incoming.rawHeaders, length: answer.length, isTruncated: isTruncated || answer.length < start.length } : null,
    }
    const { recorder } = this.#parts
    return recorder.orLog(recorder.addDelivery(request, attempt, { request: body, response: answer }))
  }

  #whyCutOff(): string {
    return `${this.#parts.stopping.aborted ? 'The server shut down' : 'The sender hung up'} before the target's answer was complete.`
  }
}

async function endTaps(taps: AnswerTap[], ...ending: Parameters<AnswerTap['end']>): Promise<TapResult> {
  const results = await Promise.all(taps.map(tap => tap.end(...ending)))
  return {
    settlement: results.find(({ settlement }) => settlement)?.settlement,
    problem: results.find(({ problem }) => problem)?.problem,
  }
}

function withFraming(headers: HeaderPairs, original: HeaderPairs, length: string | undefined): HeaderPairs {
  const codings = headerList(original, 'transfer-encoding').filter(coding => coding !== 'chunked')
  if (codings.length > 0) return [...without(headers, 'content-length'), ['Transfer-Encoding', [...codings, 'chunked'].join(', ')]]
  const isFramed = length === undefined || firstHeader(headers, 'content-length') === length
  return isFramed ? headers : withHeaders(headers, [['Content-Length', length]])
}
