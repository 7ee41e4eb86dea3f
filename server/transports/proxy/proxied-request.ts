import type { Socket } from 'node:net'
import { Readable } from 'node:stream'
import { Refusal } from '../../base/errors.ts'
import type { Lease } from '../../base/fairness/memory.ts'
import type { Addresses } from '../../base/http/addresses.ts'
import type { Exchange } from '../../base/http/exchange.ts'
import { Malformed, quirksOf, type Reading } from '../../base/http/lenient/reading.ts'
import { refusalReply, type Reply } from '../../base/http/refusal-reply.ts'
import type { StreamedBody } from '../../base/http/streams.ts'
import type { Endpoint, PendingRequest, RequestHead, StoredRequest } from '../../base/model.ts'
import type { Arrival } from '../../flow/arrival.ts'
import type { Passage } from '../../flow/flow.ts'
import type { LiveTraffic } from '../../flow/live-traffic.ts'
import { Relay, type RelayPolicy } from '../../flow/relay.ts'
import { asGiven } from '../../flow/reply.ts'
import { HttpSender } from '../../flow/sender.ts'
import { describeFailure, ForbiddenTarget } from '../../outbound/failures.ts'
import { proxied, type Outgoing } from '../../outbound/outgoing.ts'
import { leaseFor } from '../../record/body-limits.ts'
import { MAX_PACKED_BYTES } from '../../store/bodies/spool.ts'
import { Upload } from './upload.ts'
import { carryWebSocket } from './websocket.ts'

const THROUGH_PROXY: RelayPolicy = { filterHeaders: asGiven, isPatient: true, explain: explainFailure }

/** A request as a client hands it to the proxy. Its URL is absolute. */
export interface Intercepted {
  head: RequestHead
  body: StreamedBody
  /** Undefined if only its end will tell. */
  length: number | undefined
  addresses: Addresses
  /** The name that the client asked for in TLS. */
  serverName?: string | undefined
  /** The connection itself, for a WebSocket. */
  socket?: Socket | undefined
  /** What has been odd about it so far. */
  reading?: () => Reading | undefined
}

/** The client holds a key to the session, and so is told all that is known. */
export function explainFailure(error: unknown): Reply {
  if (error instanceof Malformed) return refusalReply(error)
  const cause = describeFailure(error)
  if (error instanceof ForbiddenTarget) return refusalReply(new Refusal(403, `Tapline's proxy did not send this on. ${cause}`))
  const status = error instanceof Refusal && error.statusCode === 504 ? 504 : 502
  return refusalReply(new Refusal(status, `Tapline's proxy got no answer. ${cause}`))
}

/** The credentials for the proxy itself are neither stored nor sent on, however oddly their line is written. */
export function asRecorded(head: RequestHead): RequestHead {
  const isProxyKey = ([name, value]: [string, string]): boolean => /^\W*proxy-authorization(?![\w-])/i.test(name || value)
  return { ...head, rawHeaders: head.rawHeaders.filter(line => !isProxyKey(line)) }
}

/** Moves one request's bytes through the intercepting proxy. Its upload can still be streaming while its answer comes back. */
export class ProxiedRequest {
  readonly #parts: LiveTraffic
  readonly #exchange: Exchange
  readonly #endpoint: Endpoint
  readonly #given: Intercepted
  readonly #lease: Lease | undefined
  readonly #upload: Upload
  readonly #receivedAt: number
  #storing: Promise<StoredRequest> | undefined
  #completing: Promise<void> | undefined
  /** Once its origin may have it, its client must not be told to send it again. */
  #isSent = false
  /** How much of the upload the last arrival held, and so the request when it was committed. */
  #arrived: 'nothing' | 'start' | 'all' = 'nothing'

  constructor(parts: LiveTraffic, exchange: Exchange, endpoint: Endpoint, given: Intercepted) {
    this.#parts = parts
    this.#exchange = exchange
    this.#endpoint = endpoint
    this.#given = given
    this.#lease = leaseFor(parts, endpoint)
    this.#upload = new Upload(parts, { ...given, fault: () => given.reading?.()?.fault }, this.#lease)
    this.#receivedAt = parts.clock()
  }

  async run(): Promise<void> {
    try {
      await this.#runFlow()
      await this.#upload.drain()
      await this.#stored()
    }
    finally {
      this.#lease?.release()
      if (!this.#storing || this.#arrived === 'nothing') await this.#upload.discard()
    }
  }

  async #runFlow(): Promise<void> {
    // A small body of known length is as good as here, and is then stored before it is sent.
    const isSmall = (this.#given.length ?? Infinity) <= MAX_PACKED_BYTES
    const isMalformed = this.#given.reading?.()?.fault !== undefined
    const arrival = await (isSmall || isMalformed ? this.#gather() : this.#arrival())
    if (!arrival) return
    const answered = await this.#parts.flow.run(this.#endpoint, {
      arrival,
      sender: new HttpSender(this.#exchange),
      rest: isSmall ? undefined : () => this.#gather(),
      passOn: passage => this.#relay(passage),
    })
    if (answered) this.#storing = Promise.resolve(answered)
  }

  /** Waits for all of the upload that can be stored. One that breaks off is recorded, and goes no further. */
  async #gather(): Promise<Arrival | undefined> {
    await this.#upload.gather()
    // Gathering ends at the limit on bodies, and what is past that must not go on either.
    if (this.#given.reading?.()?.fault) await this.#upload.drain()
    if (!this.#upload.isBroken) return this.#arrival()

    const sender = new HttpSender(this.#exchange)
    const { refusal } = this.#upload
    const answer = refusal ? { reply: refusalReply(refusal), error: refusal.message } : { reply: null }
    const response = refusal ? sender.recordOf(answer) : null
    this.#storing = this.#parts.flow.record(this.#endpoint, { ...await this.#arrival(), response })
    await this.#storing
    sender.give(answer)
    return undefined
  }

  async #relay({ request, held, rewrite }: Passage): Promise<void> {
    const { serverName, socket } = this.#given
    if (held) this.#storing = Promise.resolve(held)
    else if (this.#upload.isSettled) this.#storing = this.#parts.recorder.append(request)
    const content = this.#contentOf(request, await this.#storing)

    this.#isSent = true
    await new Relay(this.#parts, this.#exchange, {
      endpoint: this.#endpoint,
      request,
      lease: this.#lease,
      policy: THROUGH_PROXY,
      outgoing: () => proxied(request, content, serverName),
      stored: () => this.#stored(),
      rewrite,
      upgrade: socket && ((incoming, handshake, trace) => carryWebSocket(this.#parts, socket, incoming, { request: handshake, trace, rewrite })),
    }).run()
  }

  /** A body that is still in memory goes from there, because what is stored of it may be masked. */
  #contentOf({ body }: PendingRequest, stored: StoredRequest | undefined): Outgoing['content'] {
    if (!stored) return this.#upload.piped()
    if (stored.outcome === 'complete') return body && !Buffer.isBuffer(body) ? stored : body ?? Buffer.alloc(0)
    return this.#upload.piped(async () => Buffer.isBuffer(body) ? Readable.from([body]) : this.#parts.store.openBody(stored, 'request'))
  }

  /** An upload that streams is committed as late as can be, which is usually after its end. If the answer begins first, the body is added when it ends. */
  async #stored(): Promise<StoredRequest> {
    this.#storing ??= this.#arrival().then(arrival => this.#parts.flow.record(this.#endpoint, arrival))
    const stored = await this.#storing
    if (this.#arrived !== 'all' && this.#upload.hasEnded) this.#completing = this.#parts.recorder.orLog(this.#complete(stored))
    await this.#completing
    return stored
  }

  async #complete(stored: StoredRequest): Promise<void> {
    const { flow, recorder } = this.#parts
    const isBodyStored = this.#arrived === 'start'
    const whole = await flow.inspect(this.#endpoint, await this.#arrival())
    await recorder.completeUpload(stored, whole, { isBodyStored })
  }

  async #arrival(): Promise<Arrival> {
    const { head, addresses } = this.#given
    this.#arrived = this.#upload.hasEnded ? 'all' : this.#upload.isSettled ? 'start' : 'nothing'
    const soFar = await this.#upload.soFar()
    return {
      ...soFar,
      source: 'proxy',
      receivedAt: this.#receivedAt,
      addresses,
      head: asRecorded(head),
      quirks: quirksOf(this.#given.reading?.()),
      response: null,
      isPatient: this.#isSent,
    }
  }
}
