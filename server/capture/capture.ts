import type { IncomingMessage, ServerResponse } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Logger } from 'pino'
import { toPairs } from '#shared/headers.ts'
import type { Config } from '../config/config.ts'
import { bodyTooLarge, Refusal, unknownEndpoint } from '../errors.ts'
import { addressesOf } from '../http/addresses.ts'
import { toRefusal, type Reply } from '../http/refusal-reply.ts'
import { inviteBody, sendReply } from '../http/send-reply.ts'
import type { Clock, RequestHead } from '../model.ts'
import type { Spool } from '../store/bodies/spool.ts'
import type { Store } from '../store/store.ts'
import { chooseAnswer, refuseCapture } from './answer.ts'
import type { EndpointDirectory } from './directory.ts'
import type { Pipeline } from './pipeline.ts'
import { receiveBody, type Ending } from './receive.ts'

interface Parts {
  config: Config
  clock: Clock
  log: Logger
  store: Store
  directory: EndpointDirectory
  pipeline: Pipeline
}

/** The way in through a capture URL. */
export class Capture {
  readonly #parts: Parts
  #underWay = 0

  constructor(parts: Parts) {
    this.#parts = parts
  }

  async handle(request: IncomingMessage, response: ServerResponse, idOrName: string): Promise<void> {
    const { config, clock, log, store, directory, pipeline } = this.#parts
    const receivedAt = clock()
    const startedAt = performance.now()
    // Read before the first await: a closed socket forgets its peer.
    const addresses = addressesOf(request, config)
    const spool = store.newSpool()
    this.#underWay++
    try {
      const endpoint = directory.cached(idOrName) ?? await directory.load(idOrName)
      if (!endpoint) throw unknownEndpoint()

      const head: RequestHead = { method: request.method ?? '', url: request.url ?? '', httpVersion: request.httpVersion, rawHeaders: toPairs(request.rawHeaders) }
      const ending = await this.#receive(response, spool)
      const content = await (ending === 'too-large' ? spool.discard() : spool.finish())
      const reply = ending === 'complete' ? chooseAnswer(endpoint.settings, head) : this.#replyToUnfinished(ending)
      await pipeline.record(endpoint, {
        source: 'capture',
        receivedAt,
        addresses,
        head,
        content,
        trailers: toPairs(request.rawTrailers),
        outcome: ending === 'stalled' ? 'aborted' : ending,
        response: reply && { status: reply.status, rawHeaders: reply.rawHeaders, body: reply.body, durationMs: elapsedSince(startedAt), error: null },
      })
      if (reply) sendReply(response, reply, { linger: ending === 'too-large' })
    }
    catch (error) {
      const refusal = toRefusal(error, log)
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
    return receiveBody(response.req, spool, config)
  }

  #replyToUnfinished(ending: Exclude<Ending, 'complete'>): Reply | null {
    const { maxBodyBytes, uploadTimeout } = this.#parts.config
    if (ending === 'aborted') return null
    return refuseCapture(ending === 'too-large'
      ? bodyTooLarge(maxBodyBytes)
      : new Refusal(408, `Nothing arrived for ${uploadTimeout / 1000} s before the body was complete. Check the Content-Length; what did arrive is stored.`))
  }
}

function elapsedSince(start: number): number {
  return Math.round((performance.now() - start) * 1000) / 1000
}
