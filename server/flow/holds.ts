// The flow's third step.
import { isInteractiveTool } from '#shared/claude-code.ts'
import type { GateAction } from '#shared/endpoint-settings.ts'
import { requestRef, type Hold, type HoldClosing, type PendingRequest, type StoredRequest } from '../base/model.ts'
import { ALONE, type EventOutline } from '../base/peers.ts'
import { pause } from '../base/time.ts'
import type { Core } from '../core.ts'
import { outlineOf } from '../events/cluster-bus.ts'
import type { Vault } from '../identity/vault.ts'
import type { Recorder } from '../record/recorder.ts'
import { isAnswer, type Answer, type Gate, type Rewrite } from './decision.ts'
import { hookApproval, isPermissionHook, onStream, outcomeOf, type HoldOrder } from './hold-replies.ts'
import { readHookPayload } from './hook-input.ts'
import type { SseStreams } from './sse-streams.ts'

/** How often a node says that its holds are alive, and reads them in case it missed word of a decision. */
const RENEW_MS = 3000
const DEAD_AFTER_MS = 4 * RENEW_MS

/** Claude Code gives a hook ten minutes, unless its settings say otherwise. */
const MAX_HOOK_MS = 590_000

export interface Released {
  held: StoredRequest
  /** An approval is a rewrite, which may change nothing. */
  decision: Answer | Rewrite
}

/** A held request as it was sent. */
export interface HeldOriginal {
  request: Pick<PendingRequest, 'url' | 'rawHeaders'>
  content: Buffer | StoredRequest
}

interface Waiter {
  /** As it was sent. */
  request: PendingRequest
  /** Aborts when its sender hangs up. */
  left: AbortSignal
  wake: AbortController
}

interface Closed {
  stored: StoredRequest
  order: HoldOrder
}

/** Keeps the senders of held requests waiting on this node. Any node can take the decision, which travels through the store. */
export class Holds {
  readonly #core: Core
  readonly #recorder: Recorder
  readonly #vault: Vault
  readonly #sseStreams: SseStreams
  readonly #waiters = new Map<string, Waiter>()
  readonly #bySession = new Map<string, number>()

  constructor(core: Core, recorder: Recorder, vault: Vault, sseStreams: SseStreams) {
    this.#core = core
    this.#recorder = recorder
    this.#vault = vault
    this.#sseStreams = sseStreams
    core.events.observe((event) => {
      if (this.#waiters.size > 0 && event.type !== 'request.received') this.#hear(outlineOf(event))
    })
    core.peers.listen(heard => heard.kind === 'event' && this.#hear(heard.event))
  }

  /** Stores the request, and resolves once its hold has closed. A rule that approves or denies closes it at once. */
  async hold(request: PendingRequest, { gate, rule = '' }: Gate, { left, hasTarget }: { left: AbortSignal, hasTarget: boolean }): Promise<Released> {
    const answersHook = !hasTarget && isPermissionHook(request.rpc)
    const hold = this.#begin(request.sessionId, gate, rule, answersHook)
    const waiter = { request, left, wake: new AbortController() }
    // Before the commit, so that no sweep takes it for an orphan.
    this.#waiters.set(request.id, waiter)
    this.#count(request.sessionId, 1)
    try {
      const appended = await this.#append(request, hold)
      const { stored, order } = hold.isOpen ? await this.#waitUntilClosed(appended, hold, waiter) : { stored: appended, order: {} }
      // What is stored of a rule's or a person's message may be masked.
      const closed = hold.isOpen ? stored.hold ?? hold : hold
      const told = { ...closed, message: order.message ?? closed.message }
      await this.#recorder.expectEchoes(stored, { body: told.message })
      const decision = answersHook && told.state === 'approved'
        ? hookApproval(request, told, order, await this.#payloadToEcho(appended))
        : await this.#outcomeOf(request, told, order)
      return { held: stored, decision: { ...decision, rule } }
    }
    finally {
      this.#waiters.delete(request.id)
      this.#count(request.sessionId, -1)
    }
  }

  /** Undefined if what was masked is not to be had on this node. */
  async original(stored: StoredRequest): Promise<HeldOriginal | undefined> {
    const request = this.#waiters.get(stored.id)?.request
    if (request) return { request, content: Buffer.isBuffer(request.body) ? request.body : stored }
    return stored.isRedacted && !stored.sealedOriginal ? undefined : this.#recorder.originalOf(stored)
  }

  /** Closes the holds whose node has gone, for as long as this one leads. */
  async sweep(term: AbortSignal): Promise<void> {
    do await this.#closeOrphans().catch((error: unknown) => this.#core.log.debug({ err: error }, 'Could not look for interrupted holds'))
    while (await pause(RENEW_MS, term))
  }

  async #outcomeOf(request: PendingRequest, hold: Hold, order: HoldOrder): Promise<Answer | Rewrite> {
    const outcome = outcomeOf(request, hold, order)
    const isForStream = request.rpc !== undefined && isAnswer(outcome) && this.#sseStreams.isReadBy(request)
    return isForStream ? onStream(this.#sseStreams, request, hold, outcome) : outcome
  }

  /** Undefined for a tool whose approval need not repeat its input. */
  async #payloadToEcho(stored: StoredRequest): Promise<string | undefined> {
    const original = isInteractiveTool(stored.rpc?.tool) ? await this.original(stored) : undefined
    return original && readHookPayload(this.#core.store, original.request.rawHeaders, original.content)
  }

  async #closeOrphans(): Promise<void> {
    const { store, peers, clock } = this.#core
    // One that closes while the store is asked was this node's all the same.
    const wereHere = new Set(this.#waiters.keys())
    for (const ref of await store.read.openHolds()) {
      if (wereHere.has(ref.id) || this.#waiters.has(ref.id)) continue
      const request = await store.read.findRequest(ref)
      const hold = request?.hold
      const isAliveElsewhere = peers !== ALONE && clock() - (hold?.seenAt ?? 0) < DEAD_AFTER_MS
      if (!request || !hold?.isOpen || isAliveElsewhere) continue
      await this.#recorder.closeHold(request, hold.state, { hold: this.#undecided(hold, 'interrupted') })
    }
  }

  #begin(sessionId: string, gate: GateAction, rule: string, isHook: boolean): Hold {
    const { clock, config: { holdCaps } } = this.#core
    const now = clock()
    const closed = { rule, heldAt: now, closedAt: now }
    if (gate.type === 'approve') return { ...closed, by: 'rule', state: 'approved' }
    if (gate.type === 'deny') return { ...closed, by: 'rule', state: 'denied', message: gate.message }

    const { timeoutMs, onTimeout, quiet: isQuiet } = gate
    const isFull = (this.#bySession.get(sessionId) ?? 0) >= holdCaps.perSession || this.#waiters.size >= holdCaps.total
    if (isFull) return { ...closed, state: 'refused', isQuiet }
    const expiresAt = now + Math.min(timeoutMs, isHook ? MAX_HOOK_MS : Infinity)
    return { state: 'held', isOpen: true, rule, heldAt: now, seenAt: now, expiresAt, onTimeout, isQuiet }
  }

  /** It joins the mirror's queue only once it is approved. */
  #append(request: PendingRequest, hold: Hold): Promise<StoredRequest> {
    const mirror = hold.state === 'approved' ? request.mirror : undefined
    // In a cluster, whoever decides may ask another node for what was masked.
    const mayBeAsked = request.mirror !== undefined || this.#core.peers !== ALONE
    return this.#recorder.append({ ...request, hold, mirror }, hold.isOpen ? mayBeAsked : mirror !== undefined)
  }

  async #waitUntilClosed(request: StoredRequest, begun: Hold, waiter: Waiter): Promise<Closed> {
    const { stopping, log } = this.#core
    const deadline = performance.now() + (begun.expiresAt ?? 0) - begun.heldAt
    while (true) {
      await pause(Math.min(RENEW_MS, deadline - performance.now()), waiter.wake.signal, waiter.left, stopping)
      waiter.wake = new AbortController()
      const isOverdue = performance.now() >= deadline
      try {
        const closed = await this.#tryToClose(request, begun, waiter, isOverdue)
        if (closed) return closed
      }
      catch (error) {
        log.warn({ err: error }, 'Could not read or close a hold')
        // A decision that cannot be stored is none. The sweep closes the record.
        const mustEnd = waiter.left.aborted || stopping.aborted || isOverdue
        if (mustEnd) return { stored: { ...request, hold: this.#undecided(begun, 'interrupted') }, order: {} }
      }
    }
  }

  /** Undefined while it is still held. */
  async #tryToClose(request: StoredRequest, begun: Hold, waiter: Waiter, isOverdue: boolean): Promise<Closed | undefined> {
    const { store, peers, clock } = this.#core
    const ref = requestRef(request)
    const current = await store.read.findRequest(ref)
    if (!current?.hold) {
      const hold = { ...this.#undecided(begun, 'denied'), message: 'The request was deleted while it was held.' }
      return { stored: { ...request, hold }, order: {} }
    }
    if (!current.hold.isOpen) return { stored: { ...current, secrets: request.secrets }, order: {} }

    const hold = this.#ending(current.hold, waiter.left, isOverdue)
    if (!hold) return void (peers !== ALONE && await store.write.renewHold(ref, clock()))
    const orderText = hold.sealedOrder && this.#vault.open(ref.sessionId, hold.sealedOrder)
    const order = JSON.parse(orderText ?? '{}') as HoldOrder
    const mirror = hold.state === 'approved' ? waiter.request.mirror : undefined
    const closing: HoldClosing = mirror ? { hold, mirror, mirrorEdits: order.request } : { hold }
    const stored = await this.#recorder.closeHold(request, current.hold.state, closing)
    // Otherwise a decision came in between.
    if (!stored) waiter.wake.abort()
    return stored && { stored, order }
  }

  /** Undefined while it is still held. An approval counts only if there is still somebody to act for. */
  #ending(hold: Hold, left: AbortSignal, isOverdue: boolean): Hold | undefined {
    const { stopping, clock } = this.#core
    const isUnspent = hold.state === 'held' || hold.state === 'approved'
    if (isUnspent && left.aborted) return this.#undecided(hold, 'abandoned')
    if (hold.state !== 'held') return hold
    if (stopping.aborted) return this.#undecided(hold, 'interrupted')
    if (!isOverdue) return undefined
    return { ...hold, state: hold.onTimeout === 'approve' ? 'approved' : 'denied', by: 'timeout', closedAt: clock() }
  }

  #undecided(hold: Hold, state: Hold['state']): Hold {
    return { ...hold, state, by: undefined, isEdited: undefined, sealedOrder: undefined, closedAt: this.#core.clock() }
  }

  #hear(event: EventOutline): void {
    if (event.type === 'request.updated') this.#waiters.get(event.id)?.wake.abort()
    if (event.type === 'request.deleted') for (const id of event.ids) this.#waiters.get(id)?.wake.abort()
    if (event.type !== 'request.cleared' && event.type !== 'endpoint.deleted') return
    for (const { request, wake } of this.#waiters.values()) if (request.endpointId === event.endpointId) wake.abort()
  }

  #count(sessionId: string, change: number): void {
    const count = (this.#bySession.get(sessionId) ?? 0) + change
    if (count > 0) this.#bySession.set(sessionId, count)
    else this.#bySession.delete(sessionId)
  }
}
