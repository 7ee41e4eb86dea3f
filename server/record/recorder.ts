import type { RequestEdits, Rule } from '#shared/endpoint-settings.ts'
import type { HoldState } from '#shared/holds.ts'
import { editedPairs } from '#shared/schemas/parts.ts'
import { unknownEndpoint } from '../base/errors.ts'
import {
  endpointRef, requestRef, type Annotation, type Attempt, type DeliveryBodies, type Endpoint, type EndpointRef, type Hold,
  type HoldClosing, type ImportRef, type Masked, type Mirroring, type NewMessage, type PendingBody, type PendingRequest,
  type RecordedResponse, type Reverdict, type StoredRequest,
} from '../base/model.ts'
import { givingWay } from '../base/time.ts'
import type { Core } from '../core.ts'
import type { Vault } from '../identity/vault.ts'
import { settled, type Settlement } from '../inspect/rpc/settle.ts'
import type { Writer } from '../store/threads.ts'
import { maskDelivery, maskHold, maskMessages, maskSettlement } from './masking.ts'
import { Masks, type MaskedWith } from './masks.ts'
import { openOriginal, sealEdits, type Original } from './originals.ts'
import { settlementsBy } from './pairing.ts'
import { settlementOf } from './rpc-reading.ts'

/** How many of the credentials of a WebSocket are looked for in its later messages. */
const MAX_SOCKET_SECRETS = 256

/** What the caller knows of an answer that it has read itself, or that nobody got. */
export interface AnswerNotes {
  settlement?: Settlement | undefined
  hasSenderLeft?: boolean
}

/**
 * The only writer of traffic: it appends requests, and amends them afterwards. Everything is masked before it reaches the
 * store, what it is given is left as it was, and each change is published once it is on disk.
 */
export class Recorder {
  readonly #core: Core
  readonly #vault: Vault
  readonly #masks: Masks

  constructor(core: Core, vault: Vault, appSecret: string) {
    this.#core = core
    this.#vault = vault
    this.#masks = new Masks(core, vault, appSecret)
  }

  /** With `keepsOriginal`, what is masked is also kept encrypted. A mirror needs that. */
  async append(request: PendingRequest, keepsOriginal = request.mirror !== undefined): Promise<StoredRequest> {
    const ready = this.#prepare(request, keepsOriginal)
    const stored = await this.#core.store.append(ready instanceof Promise ? await ready : ready)
    if (!stored) throw unknownEndpoint()
    return stored
  }

  /** All are stored, or none. */
  async appendAll(requests: PendingRequest[]): Promise<void> {
    const stored = await this.#core.store.appendAll(await this.#prepareAll(requests))
    if (stored.includes(undefined)) throw unknownEndpoint()
  }

  /** Adds requests to an import, where nobody sees them yet. `staged` counts its earlier ones. False if it has been dropped. */
  async stage(ref: ImportRef, staged: number, requests: PendingRequest[]): Promise<boolean> {
    return this.#core.store.stage(ref, staged, await this.#prepareAll(requests))
  }

  /** Adds an answer that came after the commit, or corrects one. It never rejects. */
  addAnswer(request: StoredRequest, response: RecordedResponse<PendingBody>, notes: AnswerNotes = {}): Promise<void> {
    return this.orLog(this.#addAnswer(request, response, notes))
  }

  /** For a request that was answered, and so stored, before its upload had ended. It never rejects. */
  completeUpload(stored: StoredRequest, whole: PendingRequest, { isBodyStored }: { isBodyStored: boolean }): Promise<void> {
    const complete = async (): Promise<void> => {
      const masked = await this.#masks.request(whole, false)
      // The answer may be masked after this, and repeat a credential of the body.
      stored.secrets = masked.secrets
      this.#publish(await this.#core.store.setUploaded(stored, masked, isBodyStored))
    }
    return this.orLog(complete())
  }

  /** Gives a call its result, or says why it has none. It never rejects. */
  settle(request: StoredRequest, settlement: Settlement): Promise<void> {
    const { store, clock } = this.#core
    const settle = async (): Promise<void> => {
      const masked = await this.#masks.addition(request, settlement, maskSettlement)
      this.#publish(await store.write.settleCall(requestRef(request), masked, clock()))
    }
    return this.orLog(settle())
  }

  /** With `mirror`, its place in the queue changes in the same commit. Undefined if the request has been deleted. */
  async addDelivery(request: StoredRequest, attempt: Attempt, bodies: DeliveryBodies, mirror?: Mirroring): Promise<StoredRequest | undefined> {
    const delivery = await this.#masks.addition(request, { attempt, bodies, mirror }, async (masker) => {
      const [maskedAttempt, maskedBodies] = await maskDelivery(masker, attempt, bodies)
      return { attempt: maskedAttempt, bodies: maskedBodies, mirror: mirror && { ...mirror, error: masker.text(mirror.error) } }
    })
    return this.#publish(await this.#core.store.write.addDelivery(requestRef(request), delivery))
  }

  async addMessages(request: StoredRequest, messages: NewMessage[]): Promise<void> {
    const masked = await this.#masks.addition(request, messages, async (masker) => {
      const result = await maskMessages(masker, messages)
      // A later message may repeat a credential of these.
      request.secrets = masker.known.slice(-MAX_SOCKET_SECRETS)
      return result
    })
    this.#publish(await this.#core.store.write.addMessages(requestRef(request), masked))
  }

  async annotate(request: MaskedWith, annotation: Annotation, maxPinned: number): ReturnType<Writer['annotateRequest']> {
    const masked = await this.#masks.addition(request, annotation, masker => ({ ...annotation, note: masker.text(annotation.note) }))
    const outcome = await this.#core.store.write.annotateRequest(requestRef(request), masked, maxPinned)
    return typeof outcome === 'string' ? outcome : this.#publish(outcome)
  }

  /** With `rule`, that is added to the endpoint in the same commit. */
  async decideHold(request: StoredRequest, decided: Partial<Hold>, rule: Rule | undefined): ReturnType<Writer['decideHold']> {
    const { store, events } = this.#core
    const masked = await this.#masks.addition(request, decided, maskHold)
    const outcome = await store.write.decideHold(requestRef(request), masked, rule)
    if (typeof outcome === 'string' || !outcome.hasWon) return outcome
    // The rule first, because the sender may ask again at once.
    if (outcome.endpoint) events.publish(request.sessionId, { type: 'endpoint.updated', endpoint: outcome.endpoint })
    this.#publish(outcome.request)
    return outcome
  }

  /** Gives the request if this closed its hold. It does not if the hold is no longer in the state that the caller saw. */
  async closeHold(request: MaskedWith, seen: HoldState, closing: HoldClosing): Promise<StoredRequest | undefined> {
    const masked = await this.#masks.addition(request, closing, masker =>
      ({ ...closing, ...sealEdits(this.#vault, request.sessionId, closing.mirrorEdits), hold: maskHold(masker, closing.hold) }))
    const outcome = await this.#core.store.write.closeHold(requestRef(request), seen, masked)
    return outcome?.hasClosed ? { ...this.#publish(outcome.request), secrets: request.secrets } : undefined
  }

  /** Undefined if the request has been deleted. */
  async setMirroring(request: MaskedWith, mirror: Mirroring): Promise<StoredRequest | undefined> {
    const masked = await this.#masks.addition(request, mirror, masker => ({ ...mirror, error: masker.text(mirror.error) }))
    return this.#publish(await this.#core.store.write.setMirroring(requestRef(request), masked))
  }

  /** Gives every request of an endpoint that is in one state of mirroring another, and returns how many. */
  async moveUndelivered(endpoint: EndpointRef, from: 'queued' | 'failed', mirror: Mirroring): Promise<number> {
    for (let count = 0, after = 0; ;) {
      const moved = await this.#core.store.write.moveSomeUndelivered(endpointRef(endpoint), { from, after }, this.#masks.ownWords(mirror))
      if (moved.length === 0) return count
      for (const request of moved) this.#publish(request)
      count += moved.length
      after = moved.at(-1)?.seq ?? 0
    }
  }

  /** False if the endpoint's signature has been set again since. They are reached on stored requests, which are masked already. */
  async setVerdicts(endpoint: Endpoint, verdicts: Reverdict[]): Promise<boolean> {
    const saved = await this.#core.store.write.setVerdicts(endpointRef(endpoint), endpoint.sealedSecret, this.#masks.ownWords(verdicts))
    if (saved === 'outdated') return false
    for (const request of saved) this.#publish(request)
    return true
  }

  /** A request as it was sent, if that was kept. Pass its `request` back with a delivery, so that the answer is masked by it too. */
  async originalOf(stored: StoredRequest): Promise<Original> {
    const { request, content } = await openOriginal(this.#core.store, this.#vault, stored)
    if (!Buffer.isBuffer(content)) return { request, content }
    return { request: { ...request, secrets: await this.#masks.secretsIn(stored, request, content) }, content }
  }

  /** For an edit or a reason that the answer may repeat. A credential in it is then masked there too. */
  async expectEchoes(request: MaskedWith, { url = '', headers = {}, body = '' }: RequestEdits): Promise<void> {
    if (!request.redact) return
    request.secrets = await this.#masks.secretsIn(request, { url, rawHeaders: editedPairs(headers) }, Buffer.from(body))
  }

  /** Waits for an amendment. The request itself is safe, so its sender gets the answer even if this fails. */
  async orLog(amending: Promise<unknown>): Promise<void> {
    await amending.catch((error: unknown) => this.#core.log.error({ err: error }, 'Could not record an answer'))
  }

  /** Gives a promise only if there is anything to do, which spares a plain capture the wait. */
  #prepare(request: PendingRequest, keepsOriginal: boolean): Masked<PendingRequest> | Promise<Masked<PendingRequest>> {
    return request.rpc ? this.#prepareCall(request, keepsOriginal) : this.#masks.request(request, keepsOriginal)
  }

  /** Captures get their turn in between, because masking many small bodies takes long. */
  async #prepareAll(requests: PendingRequest[]): Promise<Masked<PendingRequest>[]> {
    const ready: Masked<PendingRequest>[] = []
    const giveWay = givingWay()
    for (const request of requests) {
      ready.push(await this.#prepare(request, false))
      await giveWay()
    }
    return ready
  }

  /** Settles a call by its own answer, and the earlier calls that a message answers or cancels. */
  async #prepareCall(request: PendingRequest, keepsOriginal: boolean): Promise<Masked<PendingRequest>> {
    const { store } = this.#core
    const { rpc, response, source } = request
    const answered = rpc && response ? settled(request, await settlementOf(store, rpc, response)) : request
    const masked = await this.#masks.request(answered, keepsOriginal)
    if (!rpc || !masked.rpc || source === 'ingest') return masked

    // Last, because it changes other records, and masking can still refuse this one.
    let pair: string | undefined
    for await (const { asker, settlement } of settlementsBy(store, { ...request, rpc })) {
      await this.settle(asker, settlement)
      if (settlement.pair) pair ??= asker.id
    }
    return pair ? { ...masked, rpc: { ...masked.rpc, pair } } : masked
  }

  async #addAnswer(request: StoredRequest, given: RecordedResponse<PendingBody>, notes: AnswerNotes): Promise<void> {
    const { store } = this.#core
    const read = notes.settlement ?? (request.rpc && await settlementOf(store, request.rpc, given, notes.hasSenderLeft))
    const { response, isChanged } = await this.#masks.answer(request, given)
    const settlement = read && await this.#masks.addition(request, read, maskSettlement)
    this.#publish(await store.setResponse(request, response, { settlement, isRedacted: isChanged }))
  }

  #publish<Request extends StoredRequest | undefined>(request: Request): Request {
    this.#core.events.publishUpdated(request)
    return request
  }
}
