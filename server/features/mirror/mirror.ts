import type { EndpointDirectory } from '../../flow/directory.ts'
import { withEdits } from '../../flow/edited-calls.ts'
import type { Plugin } from '../../flow/plugin.ts'
import type { Recorder } from '../../record/recorder.ts'
import { ALONE, type Heard, type Notice } from '../../base/peers.ts'
import type { SessionEvent } from '../../events/bus.ts'
import { endpointRef, type Endpoint, type EndpointRef, type Mirroring, type PendingRequest, type StoredRequest } from '../../base/model.ts'
import type { Core } from '../../core.ts'
import { pause } from '../../base/time.ts'
import { deliver } from '../../outbound/delivery.ts'
import { editedBodyOf } from '../../outbound/edits.ts'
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
interface QueueWorker {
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
export class Mirror implements Plugin {
  readonly #core: Core
  readonly #directory: EndpointDirectory
  readonly #recorder: Recorder
  readonly #workers = new Map<string, QueueWorker>()
  /** Aborted while this node does not lead. */
  #term = AbortSignal.abort()

  constructor(core: Core, directory: EndpointDirectory, recorder: Recorder) {
    this.#core = core
    this.#directory = directory
    this.#recorder = recorder
    core.events.observe(event => this.#observe(event))
    core.peers.listen(heard => this.#hear(heard))
  }

  /** The request joins the queue in the commit that stores it. */
  accept({ settings }: Endpoint, request: PendingRequest): void {
    if (settings.forward?.mode === 'mirror' && request.source === 'capture') request.mirror = QUEUED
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
    const grace = setTimeout(() => this.#workers.forEach(worker => worker.attempt?.abort()), stopping.aborted ? GRACE_MS : 0)
    await Promise.all([...this.#workers.values()].map(worker => worker.done))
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
    if (heard.kind === 'redirect') this.#workers.get(heard.endpoint.id)?.attempt?.abort()
    if ('endpoint' in heard) this.#call(heard.endpoint, { hurry: heard.kind !== 'queued' })
    if (heard.kind !== 'event') return
    const { event } = heard
    if (event.type === 'request.cleared' || event.type === 'endpoint.deleted') this.#deleted(event.endpointId)
    if (event.type === 'request.deleted') this.#deleted(event.endpointId, event.ids)
  }

  /** Ends the wait for a request that is gone. Without ids, all are. */
  #deleted(endpointId: string, ids?: string[]): void {
    const worker = this.#workers.get(endpointId)
    if (!ids || ids.includes(worker?.waitsFor ?? '')) worker?.wake.abort()
  }

  #call(endpoint: EndpointRef, { hurry } = { hurry: false }): void {
    if (this.#term.aborted) return
    const worker = this.#workers.get(endpoint.id) ?? { hasNews: true, skipsWait: false, wake: new AbortController() }
    this.#workers.set(endpoint.id, worker)
    worker.hasNews = true
    worker.done ??= this.#work(endpointRef(endpoint), worker)
    worker.skipsWait ||= hurry
    if (hurry) worker.wake.abort()
  }

  async #work(endpoint: EndpointRef, worker: QueueWorker): Promise<void> {
    const { store, log } = this.#core
    while (worker.hasNews && !this.#term.aborted) {
      try {
        worker.hasNews = false
        if (worker.wake.signal.aborted) worker.wake = new AbortController()
        const request = await store.read.firstQueued(endpoint)
        if (!request) continue
        worker.hasNews = true
        await this.#advance(endpoint, request, worker)
      }
      catch (error) {
        log.error({ err: error }, 'Mirroring failed, and will be tried again')
        worker.hasNews = true
        await pause(STORE_RETRY_MS, this.#term)
      }
    }
    this.#workers.delete(endpoint.id)
  }

  async #advance(endpoint: EndpointRef, request: StoredRequest, worker: QueueWorker): Promise<void> {
    const { store, clock } = this.#core
    let forward = (await this.#directory.find(endpoint.id))?.settings.forward
    // Another node may have turned mirroring on only a moment ago.
    if (forward?.mode !== 'mirror') forward = (await store.read.findCaptureTarget(endpoint.id))?.settings.forward
    if (forward?.mode !== 'mirror') {
      await this.#recorder.moveUndelivered(endpoint, 'queued', { state: 'failed', attempts: 0, error: 'Mirroring was turned off before it was delivered.' })
      return
    }
    const wait = worker.skipsWait ? 0 : (request.mirror?.dueAt ?? 0) - clock()
    worker.skipsWait = false
    worker.waitsFor = request.id
    if (wait > 0) await pause(wait, this.#term, worker.wake.signal)
    else if (!this.#term.aborted) await this.#attempt(request, forward.url, (worker.attempt = new AbortController()).signal)
  }

  async #attempt(stored: StoredRequest, url: string, signal: AbortSignal): Promise<void> {
    const { config, clock, metrics } = this.#core
    try {
      const { request, content } = await this.#recorder.originalOf(stored)
      const outgoing = await withEdits(this.#core, request, forwarded(request, url, content), request.mirrorEdits)
      const { attempt, answer, refusal } = await deliver(this.#core, request.sessionId, outgoing, 'mirror', signal)
      if (signal.aborted && !attempt.response) return

      const attempts = (request.mirror?.attempts ?? 0) + 1
      const mirror = afterAttempt(attempt, attempts, refusal ? 0 : config.outbound.mirrorAttempts, clock())
      metrics?.mirrored(mirror)
      const bodies = { request: outgoing.content === content ? null : editedBodyOf(outgoing), response: answer }
      const isEdited = request.mirrorEdits !== undefined
      await this.#keepTrying(() => this.#recorder.addDelivery(request, { ...attempt, isEdited }, bodies, mirror))
    }
    catch (error) {
      if (!(error instanceof Unsendable)) throw error
      await this.#keepTrying(() => this.#recorder.setMirroring(stored, { state: 'failed', attempts: 0, error: error.message }))
    }
  }

  /** While the disk is full it is the write that is tried again, or the target would get the same request over and over. */
  async #keepTrying(write: () => Promise<unknown>): Promise<void> {
    do {
      try {
        return void await write()
      }
      catch (error) {
        this.#core.log.error({ err: error }, 'Could not record a delivery')
      }
    } while (await pause(STORE_RETRY_MS, this.#term))
  }
}
