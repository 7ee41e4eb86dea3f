import type { IncomingMessage, ServerResponse } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { toPairs } from '#shared/headers.ts'
import { Throttle } from '../access/throttle.ts'
import { bodyTooLarge, QUEUE_FULL, Refusal, unknownEndpoint } from '../errors.ts'
import { addressesOf } from '../http/addresses.ts'
import { toRefusal } from '../http/refusal-reply.ts'
import { inviteBody, sendReply } from '../http/send-reply.ts'
import type { CaptureResult } from '../metrics.ts'
import type { Endpoint, PendingRequest } from '../model.ts'
import { QUEUED } from '../outbound/mirror.ts'
import type { Core } from '../services.ts'
import type { Spool } from '../store/bodies/spool.ts'
import { elapsedSince } from '../time.ts'
import { answerAtTheDoor, answerByRule, usualAnswer } from './answer.ts'
import type { EndpointDirectory } from './directory.ts'
import { delay, give, toRecorded, type Exchange } from './exchange.ts'
import type { Pipeline } from './pipeline.ts'
import { receiveBody, takeIfArrived, type Ending } from './receive.ts'
import { relay } from './relay.ts'
import { refuseCapture } from './reply.ts'
import type { Verifier } from './verifier.ts'

interface Parts extends Core {
  directory: EndpointDirectory
  pipeline: Pipeline
  verifier: Verifier
}

/** The way in through a capture URL. */
export class Capture {
  readonly #parts: Parts
  readonly #throttle: Throttle | undefined
  #underWay = 0

  constructor(parts: Parts) {
    const limit = parts.config.capturesPerSecond
    const explain = (): string => `This endpoint takes ${limit} requests a second, so this one was not stored. Slow down, or have the operator raise CAPTURE_RATE_LIMIT.`
    this.#parts = parts
    this.#throttle = Number.isFinite(limit) ? new Throttle(parts.peers, 'captures', { points: limit, duration: 1, inMemoryBlockOnConsumed: limit + 1 }, explain) : undefined
  }

  async handle(request: IncomingMessage, response: ServerResponse, idOrName: string): Promise<void> {
    const { config, clock, log, store, directory, pipeline, metrics } = this.#parts
    const exchange = { response, startedAt: performance.now() }
    const receivedAt = clock()
    // Read before the first await: a closed socket forgets its peer.
    const addresses = addressesOf(request, config)
    const spool = store.newSpool()
    this.#underWay++
    try {
      // Awaited even when it is cached, which lets the parser reach a body that came with the headers.
      const called = await directory.find(idOrName)
      if (!called) throw unknownEndpoint()
      if (this.#throttle) await this.#throttle.take(called.id)
      const ending = await this.#receive(response, spool)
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
      })
      await (ending === 'complete' ? this.#answer(exchange, endpoint, pending, spool) : this.#refuseUnfinished(exchange, pending, ending))
      metrics?.captured('stored', elapsedSince(exchange.startedAt))
    }
    catch (error) {
      const refusal = toRefusal(error, log)
      metrics?.captured(resultOf(refusal), elapsedSince(exchange.startedAt))
      if (response.headersSent) response.destroy()
      else sendReply(response, refuseCapture(refusal))
    }
    finally {
      this.#underWay--
    }
  }

  /** Resolves when nothing is on its way to the store, not even the remains of a broken upload. */
  async idle(): Promise<void> {
    while (this.#underWay > 0) await sleep(10)
  }

  #receive(response: ServerResponse, spool: Spool): Ending | Promise<Ending> {
    const { config } = this.#parts
    if (Number(response.req.headers['content-length']) > config.maxBodyBytes) return 'too-large'
    inviteBody(response)
    return takeIfArrived(response.req, spool) ? 'complete' : receiveBody(response.req, spool, config)
  }

  async #answer(exchange: Exchange, endpoint: Endpoint, request: PendingRequest, spool: Spool): Promise<void> {
    const parts = this.#parts
    const { rules, forward } = endpoint.settings
    let answer = answerAtTheDoor(parts.verifier, endpoint, request)
    if (!answer && forward?.mode === 'mirror') request.mirror = QUEUED
    if (!answer && rules.length > 0) answer = await answerByRule(parts, endpoint, request).catch((error: unknown) => spool.discard().then(() => Promise.reject(error)))
    if (!answer && forward?.mode === 'proxy') return relay(parts, exchange, await parts.pipeline.store(request), forward.url, request.body)

    answer ??= await usualAnswer(parts, endpoint, request)
    if (!answer.delayMs) request.response = toRecorded(answer, exchange)
    const stored = await parts.pipeline.store(request)
    if (answer.delayMs) await delay(parts, exchange, stored, answer)
    give(exchange, answer)
  }

  async #refuseUnfinished(exchange: Exchange, request: PendingRequest, ending: Exclude<Ending, 'complete'>): Promise<void> {
    const { pipeline, config: { maxBodyBytes, uploadTimeout } } = this.#parts
    if (ending === 'aborted') return void await pipeline.store(request)
    const reply = refuseCapture(ending === 'too-large'
      ? bodyTooLarge(maxBodyBytes)
      : new Refusal(408, `Nothing arrived for ${uploadTimeout / 1000} s before the body was complete. Check the Content-Length; what did arrive is stored.`))
    await pipeline.store({ ...request, response: toRecorded({ reply }, exchange) })
    sendReply(exchange.response, reply, { linger: ending === 'too-large' })
  }
}

function resultOf(refusal: Refusal): CaptureResult {
  if (refusal === QUEUE_FULL) return 'overloaded'
  return refusal.statusCode === 404 ? 'unknown' : refusal.statusCode === 429 ? 'throttled' : 'failed'
}
