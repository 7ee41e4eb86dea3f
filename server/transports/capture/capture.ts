import type { IncomingMessage, ServerResponse } from 'node:http'
import { toPairs } from '#shared/headers.ts'
import { Refusal, unknownEndpoint } from '../../base/errors.ts'
import type { Lease } from '../../base/fairness/memory.ts'
import { addressesOf } from '../../base/http/addresses.ts'
import { Http1Exchange, type Exchange } from '../../base/http/exchange.ts'
import { quirksOf, readingOf, type Fault } from '../../base/http/lenient/reading.ts'
import { inviteBody, sendReply } from '../../base/http/send-reply.ts'
import type { Endpoint } from '../../base/model.ts'
import type { Arrival } from '../../flow/arrival.ts'
import type { Passage } from '../../flow/flow.ts'
import type { LiveTraffic } from '../../flow/live-traffic.ts'
import { refuseCapture } from '../../flow/reply.ts'
import { HttpSender } from '../../flow/sender.ts'
import { leaseFor, overLimit, spoolFor, type LimitedSpool } from '../../record/body-limits.ts'
import { UNPACKS_TOO_LARGE } from '../../record/masking.ts'
import { MAX_BATCH } from '../../store/batch.ts'
import { NO_BODY } from '../../store/bodies/spool.ts'
import { forward } from './forwarding.ts'
import { gathering } from './gathering.ts'
import { receiveBody, takeIfArrived, type UploadEnd } from './receive.ts'
import type { SseMessageUrls } from './sse-message-url.ts'

/** The way in through a capture URL. */
export class Capture {
  readonly #parts: LiveTraffic
  readonly #messageUrls: SseMessageUrls
  readonly #gather = gathering(MAX_BATCH)

  constructor(parts: LiveTraffic, messageUrls: SseMessageUrls) {
    this.#parts = parts
    this.#messageUrls = messageUrls
  }

  handle(request: IncomingMessage, response: ServerResponse, idOrName: string): Promise<void> {
    const exchange = new Http1Exchange(response)
    return this.#parts.intake.watch(exchange, this.#capture(exchange, request, response, idOrName), 'capture')
  }

  async #capture(exchange: Exchange, request: IncomingMessage, response: ServerResponse, idOrName: string): Promise<void> {
    const { config, clock, directory, intake } = this.#parts
    const receivedAt = clock()
    // Read before the first await: a closed socket forgets its peer.
    const addresses = addressesOf(request, config)
    // The wait also lets the parser reach a body that came with the headers.
    await this.#gather()
    // Awaited even when it is cached, or this request could overtake one that has waited for the look-up.
    const called = await directory.find(idOrName)
    if (!called) throw unknownEndpoint()
    if (intake.throttle) await intake.throttle.take(called.id)

    const lease = leaseFor(this.#parts, called)
    const body = spoolFor(this.#parts, lease, Number(request.headers['content-length']))
    try {
      const end = await this.#receive(response, body)
      const reading = readingOf(request)
      const fault = end === 'too-large' ? undefined : reading?.fault
      if (fault) await addRest(fault, body)
      const content = await (end === 'too-large' ? body.spool.discard() : body.spool.finish())
      // Its settings may have changed during a long upload.
      const endpoint = directory.isCurrent(idOrName, called) ? called : await directory.find(called.id) ?? called
      const { method = '', url = '', httpVersion } = request
      const arrival: Arrival = {
        source: 'capture',
        receivedAt,
        addresses,
        head: { method, url, httpVersion, rawHeaders: toPairs(request.rawHeaders) },
        content,
        trailers: toPairs(request.rawTrailers),
        outcome: fault ? 'malformed' : end === 'stalled' ? 'aborted' : end,
        quirks: quirksOf(reading),
        response: null,
        redact: called.settings.redact,
      }
      if (fault) await this.#refuse(exchange, response, endpoint, arrival, fault.refusal)
      else if (end === 'complete') await this.#run(exchange, response, endpoint, arrival, lease)
      else await this.#refuse(exchange, response, endpoint, arrival, this.#refusalFor(end, body))
    }
    catch (error) {
      await body.spool.discard()
      throw error
    }
    finally {
      lease?.release()
    }
  }

  #receive(response: ServerResponse, { spool, limit }: LimitedSpool): UploadEnd | Promise<UploadEnd> {
    const request = response.req
    if (Number(request.headers['content-length']) > limit) return 'too-large'
    inviteBody(response)
    if (takeIfArrived(request, spool)) return 'complete'
    return receiveBody(request, spool, { maxBodyBytes: limit, uploadTimeout: this.#parts.config.uploadTimeout })
  }

  #run(exchange: Exchange, response: ServerResponse, endpoint: Endpoint, arrival: Arrival, lease: Lease | undefined): Promise<unknown> {
    const target = endpoint.settings.forward
    const passOn = target?.mode === 'proxy'
      ? (passage: Passage) => forward(this.#parts, exchange, { ...passage, endpoint, url: target.url, lease, messageUrls: this.#messageUrls })
      : undefined
    const running = this.#parts.flow.run(endpoint, { arrival, sender: new HttpSender(exchange), passOn })
    if (!lease) return running

    // The size of a body that is to be masked shows only once it is unpacked.
    return running.catch((error: unknown) => {
      if (error !== UNPACKS_TOO_LARGE) throw error
      return this.#refuse(exchange, response, endpoint, { ...arrival, content: NO_BODY, outcome: 'too-large' }, UNPACKS_TOO_LARGE)
    })
  }

  /** Undefined if nobody is left to tell. */
  #refusalFor(end: Exclude<UploadEnd, 'complete'>, { limit }: LimitedSpool): Refusal | undefined {
    if (end === 'aborted') return undefined
    if (end === 'too-large') return overLimit(this.#parts, limit)
    const seconds = this.#parts.config.uploadTimeout / 1000
    return new Refusal(408, `Nothing arrived for ${seconds} s before the body was complete. Check the Content-Length; what did arrive is stored.`)
  }

  /** A request whose body is not whole is recorded, but no rule sees it. */
  async #refuse(exchange: Exchange, response: ServerResponse, endpoint: Endpoint, arrival: Arrival, refusal: Refusal | undefined): Promise<void> {
    const reply = refusal && refuseCapture(refusal)
    const error = arrival.outcome === 'malformed' ? refusal?.message : undefined
    const recorded = reply ? new HttpSender(exchange).recordOf({ reply, error }) : null
    await this.#parts.flow.record(endpoint, { ...arrival, response: recorded })
    if (reply) sendReply(response, reply, { linger: arrival.outcome === 'too-large' })
  }
}

/** The body of a malformed request is all that came after its head. */
async function addRest(fault: Fault, { spool, limit }: LimitedSpool): Promise<void> {
  const rest = await fault.rest
  await spool.write(rest.subarray(0, limit - spool.length))
}
