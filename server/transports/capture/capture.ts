import type { IncomingMessage, ServerResponse } from 'node:http'
import { toPairs } from '#shared/headers.ts'
import { Refusal, unknownEndpoint } from '../../base/errors.ts'
import type { Lease } from '../../base/fairness/memory.ts'
import type { Holds } from '../../flow/holds.ts'
import { addressesOf } from '../../base/http/addresses.ts'
import { Http1Exchange, type Exchange } from '../../base/http/exchange.ts'
import { inviteBody, sendReply } from '../../base/http/send-reply.ts'
import type { Endpoint, PendingRequest, StoredRequest } from '../../base/model.ts'
import { QUEUED } from '../../features/mirror/mirror.ts'
import type { WayBack } from '../../flow/sse-message-url.ts'
import type { Core } from '../../core.ts'
import type { Decision } from '../../flow/actions/action.ts'
import { rewrittenAnswer } from '../../flow/actions/rewrite.ts'
import { answerAtTheDoor, decideByRule, usualAnswer } from '../../flow/answer.ts'
import type { EndpointDirectory } from '../../flow/directory.ts'
import { storeAndForward } from '../../flow/forwarding.ts'
import { storeAndGive, toRecorded } from '../../flow/give.ts'
import type { Intake } from '../../flow/intake.ts'
import { UNPACKS_TOO_LARGE } from '../../record/masking.ts'
import type { Pipeline } from '../../flow/pipeline.ts'
import { receiveBody, takeIfArrived, type Ending } from './receive.ts'
import { refuseCapture } from '../../flow/reply.ts'
import { leaseFor, overLimit, roomFor, type Room } from '../../record/body-limits.ts'
import type { Verifier } from '../../flow/verifier.ts'

export interface CaptureParts extends Core {
  directory: EndpointDirectory
  holds: Holds
  intake: Intake
  pipeline: Pipeline
  verifier: Verifier
  wayBack: WayBack
}

/** The way in through a capture URL. */
export class Capture {
  readonly #parts: CaptureParts

  constructor(parts: CaptureParts) {
    this.#parts = parts
  }

  handle(request: IncomingMessage, response: ServerResponse, idOrName: string): Promise<void> {
    const exchange = new Http1Exchange(response)
    return this.#parts.intake.watch(exchange, this.#capture(exchange, request, response, idOrName), 'capture')
  }

  async #capture(exchange: Exchange, request: IncomingMessage, response: ServerResponse, idOrName: string): Promise<unknown> {
    const { config, clock, directory, intake, pipeline } = this.#parts
    const receivedAt = clock()
    // Read before the first await: a closed socket forgets its peer.
    const addresses = addressesOf(request, config)
    // Awaited even when it is cached, which lets the parser reach a body that came with the headers.
    const called = await directory.find(idOrName)
    if (!called) throw unknownEndpoint()
    if (intake.throttle) await intake.throttle.take(called.id)
    const lease = leaseFor(this.#parts, called)
    const room = roomFor(this.#parts, lease, Number(request.headers['content-length']))
    const { spool } = room
    try {
      const ending = await this.#receive(response, room)
      const content = await (ending === 'too-large' ? spool.discard() : spool.finish())
      // Its settings may have changed during a long upload.
      const endpoint = directory.isCurrent(idOrName, called) ? called : await directory.find(called.id) ?? called
      const pending = await pipeline.inspect(endpoint, {
        source: 'capture',
        receivedAt,
        addresses,
        head: { method: request.method ?? '', url: request.url ?? '', httpVersion: request.httpVersion, rawHeaders: toPairs(request.rawHeaders) },
        content,
        trailers: toPairs(request.rawTrailers),
        outcome: ending === 'stalled' ? 'aborted' : ending,
        response: null,
        redact: called.settings.redact,
      })
      const answering = ending === 'complete' ? this.#answer(exchange, endpoint, pending, lease) : this.#refuseUnfinished(exchange, response, pending, ending, room.limit)
      return await (lease ? answering.catch((error: unknown) => this.#refuseUnmaskable(exchange, pending, error)) : answering)
    }
    catch (error) {
      await spool.discard()
      throw error
    }
    finally {
      lease?.release()
    }
  }

  #receive(response: ServerResponse, { spool, limit }: Room): Ending | Promise<Ending> {
    if (Number(response.req.headers['content-length']) > limit) return 'too-large'
    inviteBody(response)
    return takeIfArrived(response.req, spool) ? 'complete' : receiveBody(response.req, spool, { maxBodyBytes: limit, uploadTimeout: this.#parts.config.uploadTimeout })
  }

  async #answer(exchange: Exchange, endpoint: Endpoint, request: PendingRequest, lease: Lease | undefined): Promise<unknown> {
    const parts = this.#parts
    const { rules, forward } = endpoint.settings
    let decision: Decision | undefined = answerAtTheDoor(parts.verifier, endpoint, request)
    if (!decision && forward?.mode === 'mirror') request.mirror = QUEUED
    if (!decision && rules.length > 0) decision = await decideByRule(parts, endpoint, request)
    let stored: StoredRequest | undefined
    if (decision && 'gate' in decision) ({ stored, decision } = await parts.holds.pass(endpoint, request, decision, exchange.whenSenderLeaves({ isStrict: true })))
    if (decision && 'reply' in decision) return await storeAndGive(parts, exchange, request, decision, stored)

    if (forward?.mode === 'proxy') return await storeAndForward(parts, exchange, { endpoint, request, stored, lease, url: forward.url, rewrite: decision })
    if (request.mirror) request.mirrorEdits = decision?.edits.request
    const usual = await usualAnswer(parts, endpoint, request)
    return await storeAndGive(parts, exchange, request, decision ? rewrittenAnswer(usual, decision) : usual, stored)
  }

  /** Its size shows only once it is unpacked. It then ends as any body that is too large does. */
  async #refuseUnmaskable(exchange: Exchange, request: PendingRequest, error: unknown): Promise<unknown> {
    if (error !== UNPACKS_TOO_LARGE) throw error
    const refused = { ...request, body: null, outcome: 'too-large', rpc: undefined, mirror: undefined, mirrorEdits: undefined } as const
    return storeAndGive(this.#parts, exchange, refused, { reply: refuseCapture(UNPACKS_TOO_LARGE) })
  }

  async #refuseUnfinished(exchange: Exchange, response: ServerResponse, request: PendingRequest, ending: Exclude<Ending, 'complete'>, limit: number): Promise<void> {
    const { pipeline, config: { uploadTimeout } } = this.#parts
    if (ending === 'aborted') return void await pipeline.store(request)
    const reply = refuseCapture(ending === 'too-large'
      ? overLimit(this.#parts, limit)
      : new Refusal(408, `Nothing arrived for ${uploadTimeout / 1000} s before the body was complete. Check the Content-Length; what did arrive is stored.`))
    await pipeline.store({ ...request, response: toRecorded({ reply }, exchange) })
    sendReply(response, reply, { linger: ending === 'too-large' })
  }
}
