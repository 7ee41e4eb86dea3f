import type { Vault } from '../../identity/vault.ts'
import type { EndpointDirectory } from '../../flow/directory.ts'
import { addDelivery } from '../../flow/give.ts'
import { originalOf } from '../../record/masking.ts'
import { ALONE, type Heard, type Notice } from '../../base/peers.ts'
import type { SessionEvent } from '../../events/bus.ts'
import { endpointRef, requestRef, type EndpointRef, type Mirroring, type StoredRequest } from '../../base/model.ts'
import type { Core } from '../../core.ts'
import { pause } from '../../base/time.ts'
import { deliver } from '../../outbound/delivery.ts'
import { editedBodyOf, rewritten } from '../../outbound/edits.ts'
import { Unsendable } from '../../outbound/failures.ts'
import { forwarded } from '../../outbound/outgoing.ts'
import { afterAttempt } from './retry.ts'

const STORE_RETRY_MS = 5000

/** How late a request can be noticed if the node that stored it died before it could say so. */
const LOOK_EVERY_MS = 5000

/** How long a delivery that is under way may hold up a shutdown. */
const GRACE_MS = 5000

export const QUEUED: Mirroring = { state: 'queued', attempts: 0 }

/** Works through one endpoint's queue, and lasts until that is empty. */
interface Courier {
  /** The queue may have grown since it was last read. */
  hasNews: boolean
  skipsWait: boolean
  /** The request that it is waiting to try again. */
  waitsFor?: string
  wake: AbortController
  /** Calls off the attempt that is under way. Its request stays queued. */
  attempt?: AbortController
  done?: Promise<void>
}

/** Delivers the requests that the store has queued: for each endpoint one at a time, in the order of capture, and at least once. Only the leading node does. */
export class Mirror {
  readonly #core: Core
  readonly #directory: EndpointDirectory
  readonly #vault: Vault
  readonly #couriers = new Map<string, Courier>()
  /** Aborted while this node does not lead. */
  #term = AbortSignal.abort()

  constructor(core: Core, directory: EndpointDirectory, vault: Vault) {
    this.#core = core
    this.#directory = directory
    this.#vault = vault
    core.events.observe(event => this.#observe(event))
    core.peers.listen(heard => this.#hear(heard))
  }

  /** Resolves when the term is over and the last delivery has ended. */
  async run(term: AbortSignal): Promise<void> {
    const { store, peers, stopping, log } = this.#core
    this.#term = term
    let isFirstLook = true
    do {
      if (peers === ALONE && !isFirstLook) continue
      try {
        // A restart is often the cure, so no back-off outlasts one.
        for (const endpoint of await store.read.endpointsWithQueue()) this.#call(endpoint, { hurry: isFirstLook })
        isFirstLook = false
      }
      catch (error) {
        log.error({ err: error }, 'Could not read the mirror queues, and will try again')
      }
    } while (await pause(LOOK_EVERY_MS, term))

    // Unless the server is stopping, another node may be at work already.
    const grace = setTimeout(() => this.#couriers.forEach(courier => courier.attempt?.abort()), stopping.aborted ? GRACE_MS : 0)
    await Promise.all([...this.#couriers.values()].map(courier => courier.done))
    clearTimeout(grace)
  }

  /** Tries the first request of the queue now, whenever it is due. */
  hurry(endpoint: EndpointRef): void {
    this.#order({ kind: 'hurry', endpoint: endpointRef(endpoint) })
  }

  /** The target has changed, so the old one is not waited for. */
  redirect(endpoint: EndpointRef): void {
    this.#order({ kind: 'redirect', endpoint: endpointRef(endpoint) })
  }

  /** Moves every request of an endpoint that is in one state to another, and returns how many. */
  async moveAll(endpoint: EndpointRef, from: 'queued' | 'failed', mirror: Mirroring): Promise<number> {
    for (let count = 0, after = 0; ;) {
      const moved = await this.#core.store.write.moveSomeUndelivered(endpointRef(endpoint), { from, after }, mirror)
      if (moved.length === 0) return count
      moved.forEach(request => this.#core.events.publishUpdated(request))
      count += moved.length
      after = moved.at(-1)?.seq ?? 0
    }
  }

  #order(notice: Notice): void {
    if (this.#term.aborted) this.#core.peers.tell(notice)
    else this.#hear(notice)
  }

  #observe(event: SessionEvent): void {
    // A held request joins the queue when it is approved.
    if ((event.type === 'request.received' || (event.type === 'request.updated' && event.request.hold)) && event.request.mirror?.state === 'queued') {
      const endpoint = { id: event.request.endpointId, sessionId: event.request.sessionId }
      if (this.#term.aborted) this.#core.peers.hint({ kind: 'queued', endpoint })
      else this.#call(endpoint)
    }
    if (event.type === 'request.cleared' || event.type === 'endpoint.deleted') this.#deleted(event.endpointId)
    if (event.type === 'request.deleted') this.#deleted(event.request.endpointId, [event.request.id])
  }

  #hear(heard: Heard): void {
    if (heard.kind === 'redirect') this.#couriers.get(heard.endpoint.id)?.attempt?.abort()
    if ('endpoint' in heard) this.#call(heard.endpoint, { hurry: heard.kind !== 'queued' })
    if (heard.kind !== 'event') return
    const { event } = heard
    if (event.type === 'request.cleared' || event.type === 'endpoint.deleted') this.#deleted(event.endpointId)
    if (event.type === 'request.deleted') this.#deleted(event.endpointId, event.ids)
  }

  /** Ends the wait for a request that is gone. Without ids, all are. */
  #deleted(endpointId: string, ids?: string[]): void {
    const courier = this.#couriers.get(endpointId)
    if (!ids || ids.includes(courier?.waitsFor ?? '')) courier?.wake.abort()
  }

  #call(endpoint: EndpointRef, { hurry } = { hurry: false }): void {
    if (this.#term.aborted) return
    const courier = this.#couriers.get(endpoint.id) ?? { hasNews: true, skipsWait: false, wake: new AbortController() }
    this.#couriers.set(endpoint.id, courier)
    courier.hasNews = true
    courier.done ??= this.#work(endpointRef(endpoint), courier)
    courier.skipsWait ||= hurry
    if (hurry) courier.wake.abort()
  }

  async #work(endpoint: EndpointRef, courier: Courier): Promise<void> {
    const { store, log } = this.#core
    while (courier.hasNews && !this.#term.aborted) {
      try {
        courier.hasNews = false
        if (courier.wake.signal.aborted) courier.wake = new AbortController()
        const request = await store.read.firstQueued(endpoint)
        if (!request) continue
        courier.hasNews = true
        await this.#advance(endpoint, request, courier)
      }
      catch (error) {
        log.error({ err: error }, 'Mirroring failed, and will be tried again')
        courier.hasNews = true
        await pause(STORE_RETRY_MS, this.#term)
      }
    }
    this.#couriers.delete(endpoint.id)
  }

  async #advance(endpoint: EndpointRef, request: StoredRequest, courier: Courier): Promise<void> {
    const { store, clock } = this.#core
    let forward = (await this.#directory.find(endpoint.id))?.settings.forward
    // Another node may have turned mirroring on only a moment ago.
    if (forward?.mode !== 'mirror') forward = (await store.read.findCaptureTarget(endpoint.id))?.settings.forward
    if (forward?.mode !== 'mirror') {
      await this.moveAll(endpoint, 'queued', { state: 'failed', attempts: 0, error: 'Mirroring was turned off before it was delivered.' })
      return
    }
    const wait = courier.skipsWait ? 0 : (request.mirror?.dueAt ?? 0) - clock()
    courier.skipsWait = false
    courier.waitsFor = request.id
    if (wait > 0) await pause(wait, this.#term, courier.wake.signal)
    else if (!this.#term.aborted) await this.#attempt(request, forward.url, (courier.attempt = new AbortController()).signal)
  }

  async #attempt(request: StoredRequest, url: string, signal: AbortSignal): Promise<void> {
    const { store, config, clock, metrics } = this.#core
    const ref = requestRef(request)
    const attempts = (request.mirror?.attempts ?? 0) + 1
    try {
      const [original, content] = await originalOf(this.#core, this.#vault, request)
      const outgoing = rewritten(forwarded(original, url, content), request.mirrorEdits)
      const { attempt, answer, refusal } = await deliver(this.#core, request.sessionId, outgoing, 'mirror', signal)
      if (signal.aborted && !attempt.response) return
      const mirror = afterAttempt(attempt, attempts, refusal ? 0 : config.outbound.mirrorAttempts, clock())
      metrics?.mirrored(mirror)
      const bodies = { request: outgoing.content === content ? null : editedBodyOf(outgoing), response: answer }
      await this.#record(() => addDelivery(this.#core, request, { ...attempt, isEdited: request.mirrorEdits !== undefined }, bodies, mirror))
    }
    catch (error) {
      if (!(error instanceof Unsendable)) throw error
      await this.#record(() => store.write.setMirroring(ref, { state: 'failed', attempts: 0, error: error.message }))
    }
  }

  /** While the disk is full it is the write that is tried again, or the target would get the same request over and over. */
  async #record(write: () => Promise<StoredRequest | undefined>): Promise<void> {
    const { events, log } = this.#core
    do {
      try {
        return events.publishUpdated(await write())
      }
      catch (error) {
        log.error({ err: error }, 'Could not record a delivery')
      }
    } while (await pause(STORE_RETRY_MS, this.#term))
  }
}
