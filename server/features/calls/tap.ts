import { PassThrough } from 'node:stream'
import { PSEUDO_METHODS, type Rpc } from '#shared/rpc.ts'
import type { Flow } from '../../flow/flow.ts'
import type { AnswerTap, Tapped, TapResult } from '../../flow/plugin.ts'
import type { Recorder } from '../../record/recorder.ts'
import { toRefusal } from '../../base/http/refusal-reply.ts'
import { codingsOf } from '../../inspect/decompress.ts'
import { AnswerReader, isEventStream, type AnswerPart } from '../../inspect/rpc/answer.ts'
import { withEnding } from '../../inspect/rpc/ending.ts'
import { readMessage } from '../../inspect/rpc/message.ts'
import { agentOf, conversationIn, conversationOfUrl, isAnsweredOnStream, listening } from '../../inspect/rpc/recognise.ts'
import { awaits, resultsOf, type Result } from '../../inspect/rpc/settle.ts'
import { endpointRef, type RecordedResponse, type StoredRequest } from '../../base/model.ts'
import type { Core } from '../../core.ts'
import { elapsedSince } from '../../base/time.ts'
import { feed, MAX_UNPACKED_BYTES } from '../../record/rpc-reading.ts'
import { toArrival } from '../../flow/arrival.ts'

/** Of one event. The stream that carried it has the rest. */
const MAX_EVENT_BYTES = 4 * 1024 * 1024

export interface TapParts {
  flow: Flow
  recorder: Recorder
  /** Takes a conversation's `initialize`. */
  remember: (opening: StoredRequest & { rpc: Rpc }) => void
}

/**
 * Reads a copy of an answer as it passes. The request's own results settle it. Any other message in a stream becomes
 * a record of its own, as it would over stdio. What cannot be read or recorded does not stop the answer.
 */
export class RpcTap implements AnswerTap {
  readonly #core: Core & TapParts
  readonly #tapped: Tapped
  readonly #reader: AnswerReader
  readonly #results: Result[] = []
  readonly #others: AnswerPart[] = []
  readonly #packed: { input: PassThrough, done: Promise<unknown> } | undefined
  #rpc: Rpc | undefined
  /** The first error that named another id than the request's. */
  #strayError: Result | undefined
  /** Set for a stream of the HTTP+SSE transport, which carries all results of this conversation. */
  #carriedConversation: string | undefined
  #problem: string | undefined
  #isForeign = false
  #length = 0

  constructor(core: Core & TapParts, tapped: Tapped) {
    const { request, answer: { rawHeaders } } = tapped
    this.#core = core
    this.#tapped = tapped
    this.#rpc = request.rpc && { ...request.rpc, conversation: request.rpc.conversation ?? conversationIn(rawHeaders) ?? null }
    // The client's next message can arrive before this answer has been stored.
    if (this.#rpc?.method === 'initialize') core.remember({ ...request, rpc: this.#rpc })
    const keptBytes = isEventStream(rawHeaders) ? Math.min(MAX_EVENT_BYTES, core.config.maxBodyBytes) : 0
    this.#reader = new AnswerReader(rawHeaders, keptBytes, part => this.#read(part))
    if (codingsOf(rawHeaders).length === 0) return
    const input = new PassThrough()
    this.#packed = { input, done: feed(input, rawHeaders, this.#reader).catch(() => undefined) }
  }

  /** Resolves once the messages that end in this chunk are stored, so a reply to one of them finds it. */
  async saw(chunk: Buffer): Promise<void> {
    if (this.#isForeign) return
    this.#length += chunk.length
    if (!this.#packed) this.#reader.write(chunk)
    else if (this.#length <= MAX_UNPACKED_BYTES && this.#packed.input.writable) this.#packed.input.write(Buffer.from(chunk))
    await this.#recordOthers()
  }

  async end(response: Omit<RecordedResponse, 'body'>, hasSenderLeft: boolean): Promise<TapResult> {
    this.#packed?.input.end()
    await this.#packed?.done
    this.#reader.end()
    await this.#recordOthers()
    await this.#core.recorder.orLog(this.#failCarriedCalls(hasSenderLeft))
    const results = this.#strayError ? [...this.#results, this.#strayError] : this.#results
    const end = {
      hasBody: this.#length > 0,
      hasSenderLeft,
      isResumable: this.#reader.isResumable,
      isAnsweredOnStream: isAnsweredOnStream(this.#tapped.request),
    }
    return { settlement: this.#rpc && withEnding(this.#rpc, results, response, end), problem: this.#problem }
  }

  /** The HTTP+SSE transport cannot resume a stream, so a call that still waits at its end gets no result. */
  async #failCarriedCalls(hasSenderLeft: boolean): Promise<void> {
    const conversation = this.#carriedConversation
    if (conversation === undefined) return
    const { store, recorder } = this.#core
    const end = hasSenderLeft
      ? { failure: 'cancelled', error: 'Its sender hung up.' } as const
      : { failure: 'transport', error: 'The stream ended without a result.' } as const
    const endpoint = endpointRef(this.#tapped.endpoint)
    const waiting = await store.read.listPendingCalls(endpoint, { from: 'client', conversation })
    for (const call of waiting) {
      if (!call.hold?.isOpen) await recorder.settle(call, { results: [], end })
    }
  }

  #read(part: AnswerPart): void {
    if (part.type !== 'message') return void (part.type === 'endpoint' && !this.#rpc && this.#others.push(part))
    const given = resultsOf(readMessage(part.text, false), part.length, elapsedSince(this.#tapped.startedAt))
    const results = given.filter(({ id }) => id === null || awaits(this.#rpc, id))
    this.#strayError ??= given.find(result => result.failure === 'protocol' && !results.includes(result))
    // A server that repeats itself must not fill the memory.
    this.#results.push(...results.filter(({ id }) => !this.#results.some(known => known.id === id)))
    if (results.length === 0 && part.bytes.length > 0) this.#others.push(part)
  }

  async #recordOthers(): Promise<void> {
    const parts = this.#others.splice(0)
    try {
      const [first] = parts
      if (first && !this.#rpc) await this.#recognise(first)
      if (this.#rpc && first) await this.#record(parts.filter(({ type }) => type === 'message'), this.#rpc)
    }
    catch (error) {
      this.#problem ??= `Some messages of this stream were passed on, but have no record of their own. ${toRefusal(error, this.#core.log).message}`
    }
  }

  /** A stream of the HTTP+SSE transport shows what it is by its first event, which names the URL for the client's messages. */
  async #recognise({ type, text = '' }: AnswerPart): Promise<void> {
    const { request } = this.#tapped
    const stream = (type === 'endpoint' || readMessage(text, false)) && listening(request)
    this.#isForeign = !stream
    if (!stream) return
    this.#carriedConversation = type === 'endpoint' ? conversationOfUrl(text) : undefined
    this.#rpc = { ...stream, client: agentOf(request), conversation: this.#carriedConversation ?? null }
    await this.#core.recorder.settle(request, { results: [], recognisedAs: this.#rpc })
  }

  async #record(parts: AnswerPart[], rpc: Rpc): Promise<void> {
    const { flow, clock } = this.#core
    const { endpoint, request: { id, source, url, clientIp, remoteIp } } = this.#tapped
    const addresses = { clientIp, remoteIp }
    const common = { source, url, addresses, receivedAt: clock(), method: PSEUDO_METHODS.event, conversation: rpc.conversation }
    // The client of a legacy stream has not named itself when the stream opens.
    const known = { carrier: id, ...rpc.kind !== 'stream' && { client: rpc.client, protocolVersion: rpc.protocolVersion } }
    const arrivals = parts.map(({ bytes, length, text }) =>
      ({ ...toArrival({ ...common, bytes, length }), rpc: { skimmed: { text }, known }, isPatient: true }))
    if (arrivals.length > 0) await flow.recordAll(endpoint, arrivals)
  }
}
