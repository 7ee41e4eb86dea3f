import { randomUUIDv7 } from 'node:crypto'
import type { Outcome, Source } from '#shared/api.ts'
import type { HeaderPairs } from '#shared/headers.ts'
import { titleOf, type Rpc } from '#shared/rpc.ts'
import { mayHoldOwnCookie, type Cookies } from '../identity/cookies.ts'
import type { Vault } from '../identity/vault.ts'
import { unknownEndpoint } from '../base/errors.ts'
import type { Addresses } from '../base/http/addresses.ts'
import { sampleBody } from '../inspect/body.ts'
import { labelOf } from '../inspect/label.ts'
import { readMessage } from '../inspect/rpc/message.ts'
import { isExpected, listening, mayBeRpc, withHead } from '../inspect/rpc/recognise.ts'
import { settled } from '../inspect/rpc/settle.ts'
import { isText } from '../inspect/text.ts'
import type { Endpoint, PendingBody, PendingRequest, RecordedResponse, RequestHead, StoredRequest } from '../base/model.ts'
import { Conversations } from '../features/calls/conversations.ts'
import { readRequestBody, settlementOf } from '../record/rpc-reading.ts'
import type { Core } from '../core.ts'
import type { SpooledBody } from '../store/bodies/spool.ts'
import { givingWay } from '../base/time.ts'
import type { Fingerprints } from './fingerprints.ts'
import { maskRequest } from '../record/masking.ts'
import type { Verifier } from './verifier.ts'

/** A request as any way in delivers it. */
export interface Arrival {
  source: Source
  receivedAt: number
  addresses: Addresses
  head: RequestHead
  content: SpooledBody
  trailers: HeaderPairs
  outcome: Outcome
  response: RecordedResponse<PendingBody> | null
  note?: string | undefined
  originalLength?: number | undefined
  /** The endpoint's setting when the body began to arrive, if it may have changed since. */
  redact?: boolean | string[]
  isRedacted?: boolean | undefined
  /** Nobody could be told to send it again, so under load it waits and is not refused. */
  isPatient?: boolean
  /** What the way in knows of a message. `skimmed` is read in place of a body that may be cut. */
  rpc?: { skimmed?: { text: string | undefined }, known?: Partial<Rpc> }
}

interface Parts {
  cookies: Cookies
  verifier: Verifier
  fingerprints: Fingerprints
  vault: Vault
}

/** The steps that every request goes through, whichever way it came in. */
export class Pipeline {
  readonly conversations: Conversations
  readonly #core: Core
  readonly #parts: Parts

  constructor(core: Core, parts: Parts) {
    this.conversations = new Conversations(core)
    this.#core = core
    this.#parts = parts
  }

  /** When this resolves, the request is on disk with its answer, and the event is out. The request itself is left as it was sent. */
  async store(request: PendingRequest, { keepsOriginal } = { keepsOriginal: request.mirror !== undefined }): Promise<StoredRequest> {
    const stored = await this.#core.store.append(request.rpc || request.redact ? await this.#finish(request, keepsOriginal) : request)
    if (!stored) throw unknownEndpoint()
    return stored
  }

  /** All are stored, or none. */
  async storeAll(requests: PendingRequest[]): Promise<void> {
    const finished: PendingRequest[] = []
    const giveWay = givingWay()
    for (const request of requests) {
      finished.push(await this.#finish(request, false))
      await giveWay()
    }
    await this.#appendAll(finished)
  }

  /** Both steps, for a request whose answer does not depend on the first. */
  async record(endpoint: Endpoint, arrival: Arrival): Promise<StoredRequest> {
    return this.store(await this.inspect(endpoint, arrival))
  }

  /** The same for several requests, of which all are stored or none. */
  async recordAll(endpoint: Endpoint, arrivals: Arrival[]): Promise<void> {
    await this.#appendAll(await this.prepareAll(endpoint, arrivals))
  }

  /** Makes them ready for the store. Captures get their turn in between, because masking many small bodies takes long. */
  async prepareAll(endpoint: Endpoint, arrivals: Arrival[]): Promise<PendingRequest[]> {
    const requests: PendingRequest[] = []
    const giveWay = givingWay()
    for (const arrival of arrivals) {
      requests.push(await this.#finish(await this.inspect(endpoint, arrival), false))
      await giveWay()
    }
    return requests
  }

  async inspect(endpoint: Endpoint, arrival: Arrival): Promise<PendingRequest> {
    const { head, content, outcome, redact = endpoint.settings.redact } = arrival
    // A browser sends its Tapline cookies to any tenant's capture URL.
    const rawHeaders = mayHoldOwnCookie(head.rawHeaders) ? await this.#parts.cookies.withoutOwn(head.rawHeaders) : head.rawHeaders
    const isPartial = outcome !== 'complete' || content.start.length < (content.body?.length ?? 0)
    // Only a compressed body gives a promise, and most captures are spared the await.
    const sampling = sampleBody(content.start, isPartial, rawHeaders)
    const sample = sampling instanceof Promise ? await sampling : sampling
    const request: PendingRequest = {
      // Ordered by time, so that the index on ids grows at one end however large it gets.
      id: randomUUIDv7(),
      endpointId: endpoint.id,
      sessionId: endpoint.sessionId,
      createdAt: arrival.receivedAt,
      label: labelOf(rawHeaders, sample.bytes),
      note: arrival.note,
      source: arrival.source,
      outcome,
      method: head.method,
      url: head.url,
      httpVersion: head.httpVersion,
      rawHeaders,
      trailers: arrival.trailers,
      clientIp: arrival.addresses.clientIp,
      remoteIp: arrival.addresses.remoteIp,
      isBinary: !isText(sample),
      body: content.body,
      originalLength: arrival.originalLength,
      response: arrival.response,
      redact: redact === true ? [] : redact || undefined,
      isRedacted: arrival.isRedacted,
      isPatient: arrival.isPatient,
    }
    const { signature, rules } = endpoint.settings
    if (signature) request.signature = await this.#parts.verifier.judge(endpoint, request)
    if (isExpected(head) || mayBeRpc(sample, rules.length > 0)) await this.#recognise(request, arrival)
    if (rules.length > 0 && this.#parts.fingerprints.areNeededBy(endpoint)) request.fingerprint = await this.#parts.fingerprints.of(request)
    return request
  }

  async #appendAll(requests: PendingRequest[]): Promise<void> {
    if ((await this.#core.store.appendAll(requests)).includes(undefined)) throw unknownEndpoint()
  }

  async #recognise(request: PendingRequest, { rpc: given }: Arrival): Promise<void> {
    const isWhole = request.outcome === 'complete'
    const message = given?.skimmed ? readMessage(given.skimmed.text, true) : request.body && isWhole ? await readRequestBody(this.#core.store, request, isExpected(request)) : undefined
    const rpc = message ? withHead(message, request) : request.body ? undefined : listening(request)
    if (!rpc) return
    request.rpc = await this.conversations.identify(request, { ...rpc, ...given?.known })
    request.label ??= titleOf(request.rpc).slice(0, 80)
  }

  /** Masks it, and pairs it with its result or its request. */
  async #finish(request: PendingRequest, keepsOriginal: boolean): Promise<PendingRequest> {
    const { rpc, response, source } = request
    const answered = rpc && response ? settled(request, await settlementOf(this.#core.store, rpc, response)) : request
    const masked = request.redact ? await maskRequest(this.#core, answered, keepsOriginal ? this.#parts.vault : undefined) : answered
    // Last, because it changes other records, and masking can still refuse this one.
    const pair = rpc && source !== 'ingest' ? await this.conversations.apply(request, rpc) : undefined
    return pair && masked.rpc ? { ...masked, rpc: { ...masked.rpc, pair } } : masked
  }
}
