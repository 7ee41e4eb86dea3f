import type { Socket } from 'node:net'
import { Readable } from 'node:stream'
import { without } from '#shared/headers.ts'
import type { Decision, Rewrite } from '../../flow/actions/action.ts'
import { decideByRule } from '../../flow/answer.ts'
import type { CaptureParts } from '../capture/capture.ts'
import { announce, storeAndGive } from '../../flow/give.ts'
import { maskRequest } from '../../record/masking.ts'
import { Relay, type Manners } from '../../flow/relay.ts'
import { asGiven } from '../../flow/reply.ts'
import { leaseFor } from '../../record/body-limits.ts'
import { rulesNeedBody } from '../../flow/rules.ts'
import { Refusal } from '../../base/errors.ts'
import type { Lease } from '../../base/fairness/memory.ts'
import type { Addresses } from '../../base/http/addresses.ts'
import type { Exchange } from '../../base/http/exchange.ts'
import { refusalReply, type Reply } from '../../base/http/refusal-reply.ts'
import type { StreamedBody } from '../../base/http/streams.ts'
import type { Endpoint, PendingRequest, RequestHead, StoredRequest } from '../../base/model.ts'
import { describeFailure, ForbiddenTarget } from '../../outbound/failures.ts'
import { proxied, type Outgoing } from '../../outbound/outgoing.ts'
import { MAX_PACKED_BYTES } from '../../store/bodies/spool.ts'
import { Upload } from './upload.ts'
import { carryWebSocket } from './websocket.ts'

const THROUGH_PROXY: Manners = { vet: asGiven, isPatient: true, explain: explainFailure }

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
}

/** The client holds a key to the session, and so is told all that is known. */
export function explainFailure(error: unknown): Reply {
  const status = error instanceof ForbiddenTarget ? 403 : error instanceof Refusal && error.statusCode === 504 ? 504 : 502
  return refusalReply(new Refusal(status, `Tapline's proxy ${status === 403 ? 'did not send this on' : 'got no answer'}. ${describeFailure(error)}`))
}

/** One request's way through the intercepting proxy. */
export class ProxiedRequest {
  readonly #parts: CaptureParts
  readonly #exchange: Exchange
  readonly #endpoint: Endpoint
  readonly #given: Intercepted
  readonly #lease: Lease | undefined
  readonly #upload: Upload
  readonly #receivedAt: number
  #storing: Promise<StoredRequest> | undefined
  /** Once its origin may have it, its client must not be told to send it again. */
  #isSent = false
  #completing: Promise<void> | undefined
  /** How much of the upload the request held when it was last inspected, and so when it was committed. */
  #inspected: 'nothing' | 'start' | 'all' = 'nothing'

  constructor(parts: CaptureParts, exchange: Exchange, endpoint: Endpoint, given: Intercepted) {
    this.#parts = parts
    this.#exchange = exchange
    this.#endpoint = endpoint
    this.#given = given
    this.#lease = leaseFor(parts, endpoint)
    this.#upload = new Upload(parts, given.body, this.#lease, given.length)
    this.#receivedAt = parts.clock()
  }

  async run(): Promise<void> {
    try {
      await this.#answer()
      await this.#upload.drain()
      await this.#stored()
    }
    finally {
      this.#lease?.release()
      if (!this.#storing || this.#inspected === 'nothing') await this.#upload.discard()
    }
  }

  async #answer(): Promise<unknown> {
    const [parts, endpoint, upload] = [this.#parts, this.#endpoint, this.#upload]
    const hasRules = endpoint.settings.rules.length > 0
    // A small body of known length is as good as here, and is then stored before it is sent.
    if ((this.#given.length ?? Infinity) <= MAX_PACKED_BYTES) await upload.gather()
    let request = await this.#inspect()
    if (!upload.isSettled && hasRules && rulesNeedBody(endpoint, request)) request = await upload.gather().then(() => this.#inspect())
    if (upload.isBroken) return (this.#storing = parts.pipeline.store(request)).then(() => this.#exchange.cutOff())

    let decision: Decision | undefined = hasRules ? await decideByRule(parts, endpoint, request) : undefined
    if (decision && 'gate' in decision) {
      const released = parts.holds.pass(endpoint, request, decision, this.#exchange.whenSenderLeaves({ isStrict: true }))
      await (this.#storing = released.then(({ stored }) => stored))
      decision = (await released).decision
    }
    if (decision && 'reply' in decision) return this.#storing = storeAndGive(parts, this.#exchange, request, decision, await this.#storing)
    return this.#relay(request, decision)
  }

  async #relay(request: PendingRequest, rewrite: Rewrite | undefined): Promise<void> {
    const { pipeline, store } = this.#parts
    const { serverName, socket } = this.#given
    const stored = this.#upload.isSettled ? await (this.#storing ??= pipeline.store(request)) : undefined
    let content: Outgoing['content']
    // What is stored of it may be masked.
    const openGathered = stored && (async () => Buffer.isBuffer(request.body) ? Readable.from([request.body]) : store.openBody(stored, 'request'))
    if (stored?.outcome !== 'complete') content = this.#upload.piped(openGathered)
    else content = request.body && !Buffer.isBuffer(request.body) ? stored : request.body ?? Buffer.alloc(0)

    this.#isSent = true
    await new Relay(this.#parts, this.#exchange, {
      endpoint: this.#endpoint,
      lease: this.#lease,
      manners: THROUGH_PROXY,
      outgoing: () => proxied(request, content, serverName),
      stored: () => this.#stored(),
      rewrite,
      upgrade: socket && ((incoming, handshake, trace) => carryWebSocket(this.#parts, socket, incoming, { request: handshake, trace, rewrite })),
    }).run()
  }

  /** An upload that streams is committed as late as can be, which is usually after its end. If the answer begins first, the body is added when it ends. */
  async #stored(): Promise<StoredRequest> {
    const stored = await (this.#storing ??= this.#inspect().then(request => this.#parts.pipeline.store(request)))
    if (this.#inspected !== 'all' && this.#upload.hasEnded) this.#completing = announce(this.#parts, this.#complete(stored))
    await this.#completing
    return stored
  }

  async #complete(stored: StoredRequest): Promise<StoredRequest | undefined> {
    const hasBody = this.#inspected === 'start'
    const whole = await this.#inspect()
    const { body, outcome, trailers, isBinary, label, signature, originalLength, rpc, isRedacted, note } = whole.redact ? await maskRequest(this.#parts, whole) : whole
    return this.#parts.store.setUploaded(stored, { body: hasBody ? null : body, outcome, trailers, isBinary, label, signature, originalLength, rpc, isRedacted, note })
  }

  async #inspect(): Promise<PendingRequest> {
    const { head, addresses } = this.#given
    this.#inspected = this.#upload.hasEnded ? 'all' : this.#upload.isSettled ? 'start' : 'nothing'
    const arrived = { ...head, rawHeaders: without(head.rawHeaders, 'proxy-authorization') }
    return this.#parts.pipeline.inspect(this.#endpoint, { source: 'proxy', receivedAt: this.#receivedAt, addresses, head: arrived, response: null, isPatient: this.#isSent, ...await this.#upload.soFar() })
  }
}
