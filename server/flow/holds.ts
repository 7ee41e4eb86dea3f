import type { GateAction } from '#shared/endpoint-settings.ts'
import type { HoldDecision } from '#shared/holds.ts'
import type { Vault } from '../identity/vault.ts'
import type { Answer, Gate, Rewrite } from './actions/action.ts'
import { originalOf } from '../record/masking.ts'
import type { Pipeline } from './pipeline.ts'
import { ALONE, type EventOutline } from '../base/peers.ts'
import { outlineOf } from '../events/cluster-bus.ts'
import { requestRef, type Endpoint, type Hold, type PendingRequest, type StoredRequest } from '../base/model.ts'
import { QUEUED } from '../features/mirror/mirror.ts'
import type { Core } from '../core.ts'
import { pause } from '../base/time.ts'
import { isPermissionHook, outcomeOf } from './hold-replies.ts'

/** How often a node says that its holds are alive, and reads them in case it missed word of a decision. */
const RENEW_MS = 3000
const DEAD_AFTER_MS = 4 * RENEW_MS

/** Claude Code gives a hook ten minutes, unless its settings say otherwise. */
const MAX_HOOK_MS = 590_000

/** The part of a decision that only the node with the sender can act on. */
export type Order = Pick<HoldDecision, 'request' | 'response'>

export interface Released {
  stored: StoredRequest
  /** An approval is a rewrite, which may change nothing. */
  decision: Answer | Rewrite
}

type Original = [head: Pick<PendingRequest, 'url' | 'rawHeaders'>, content: Buffer | StoredRequest]

interface Waiter {
  request: PendingRequest
  wake: AbortController
}

/** Keeps the senders of held requests waiting on this node. Any node can take the decision, which travels through the store. */
export class Holds {
  readonly #core: Core
  readonly #pipeline: Pipeline
  readonly #vault: Vault
  readonly #waiters = new Map<string, Waiter>()
  readonly #bySession = new Map<string, number>()

  constructor(core: Core, pipeline: Pipeline, vault: Vault) {
    this.#core = core
    this.#pipeline = pipeline
    this.#vault = vault
    core.events.observe(event => this.#waiters.size > 0 && event.type !== 'request.received' && this.#hear(outlineOf(event)))
    core.peers.listen(heard => heard.kind === 'event' && this.#hear(heard.event))
  }

  /** Stores the request, and resolves once its hold has closed. */
  async pass(endpoint: Endpoint, request: PendingRequest, { gate, rule = '' }: Gate, left: AbortSignal): Promise<Released> {
    const { forward } = endpoint.settings
    const isCaptured = request.source === 'capture'
    const ways = { mirrors: isCaptured && forward?.mode === 'mirror', answersHook: isCaptured && forward?.mode !== 'proxy' && isPermissionHook(request.rpc) }
    const hold = this.#begin(request.sessionId, gate, rule, ways.answersHook)
    const waiter = { request, wake: new AbortController() }
    // Before the commit, so that no sweep takes it for an orphan.
    this.#waiters.set(request.id, waiter)
    this.#count(request.sessionId, 1)
    try {
      const mirror = ways.mirrors && hold.state === 'approved' ? QUEUED : undefined
      // In a cluster, whoever decides may ask another node for what was masked.
      const keepsOriginal = hold.isOpen ? ways.mirrors || this.#core.peers !== ALONE : mirror !== undefined
      const held = await this.#pipeline.store({ ...request, hold, mirror }, { keepsOriginal })
      const [stored, order] = hold.isOpen ? await this.#await(held, hold, waiter, left, ways.mirrors) : [held, {}]
      return { stored, decision: { ...outcomeOf(request, stored.hold ?? hold, order, ways.answersHook), rule } }
    }
    finally {
      this.#waiters.delete(request.id)
      this.#count(request.sessionId, -1)
    }
  }

  /** A held request as it was sent. Undefined if what was masked is not to be had on this node. */
  async original(request: StoredRequest): Promise<Original | undefined> {
    const waiting = this.#waiters.get(request.id)?.request
    if (waiting) return [waiting, Buffer.isBuffer(waiting.body) ? waiting.body : request]
    return request.isRedacted && !request.sealedOriginal ? undefined : originalOf(this.#core, this.#vault, request)
  }

  /** Closes the holds whose node has gone, for as long as this one leads. */
  async sweep(term: AbortSignal): Promise<void> {
    const { store, events, peers, clock, log } = this.#core
    do {
      try {
        const mine = new Set(this.#waiters.keys())
        for (const ref of await store.read.openHolds()) {
          const hold = mine.has(ref.id) || this.#waiters.has(ref.id) ? undefined : await store.read.findHold(ref)
          if (!hold?.isOpen || (peers !== ALONE && clock() - (hold.seenAt ?? 0) < DEAD_AFTER_MS)) continue
          const closed = await store.write.closeHold(ref, hold.state, { hold: this.#undecided(hold, 'interrupted') })
          if (closed?.hasClosed) events.publishUpdated(closed.request)
        }
      }
      catch (error) {
        log.debug({ err: error }, 'Could not look for interrupted holds')
      }
    } while (await pause(RENEW_MS, term))
  }

  #begin(sessionId: string, gate: GateAction, rule: string, isHook: boolean): Hold {
    const { clock, config: { holdCaps } } = this.#core
    const now = clock()
    const closed = { rule, heldAt: now, closedAt: now }
    if (gate.type !== 'hold') return { ...closed, by: 'rule', ...gate.type === 'approve' ? { state: 'approved' } : { state: 'denied', message: gate.message } }
    const { timeoutMs, onTimeout, quiet: isQuiet } = gate
    if ((this.#bySession.get(sessionId) ?? 0) >= holdCaps.perSession || this.#waiters.size >= holdCaps.total) return { ...closed, state: 'refused', isQuiet }
    return { state: 'held', isOpen: true, rule, heldAt: now, seenAt: now, expiresAt: now + Math.min(timeoutMs, isHook ? MAX_HOOK_MS : Infinity), onTimeout, isQuiet }
  }

  async #await(request: StoredRequest, held: Hold, waiter: Waiter, left: AbortSignal, mirrors: boolean): Promise<[StoredRequest, Order]> {
    const { store, events, peers, clock, stopping, log } = this.#core
    const ref = requestRef(request)
    const endedBy = (state: 'denied' | 'interrupted', message?: string): [StoredRequest, Order] => [{ ...request, hold: { ...this.#undecided(held, state), message } }, {}]
    const deadline = performance.now() + (held.expiresAt ?? 0) - held.heldAt
    while (true) {
      await pause(Math.min(RENEW_MS, deadline - performance.now()), waiter.wake.signal, left, stopping)
      waiter.wake = new AbortController()
      try {
        const current = await store.read.findRequest(ref)
        if (!current?.hold) return endedBy('denied', 'The request was deleted while it was held.')
        if (!current.hold.isOpen) return [current, {}]
        const hold = this.#ending(current.hold, left, performance.now() >= deadline)
        if (!hold) {
          if (peers !== ALONE) await store.write.renewHold(ref, clock())
          continue
        }
        const order = JSON.parse((hold.sealedOrder && this.#vault.open(ref.sessionId, hold.sealedOrder)) ?? '{}') as Order
        const closed = await store.write.closeHold(ref, current.hold.state, { hold, ...mirrors && hold.state === 'approved' && { mirror: QUEUED, mirrorEdits: order.request } })
        if (closed?.hasClosed) {
          events.publishUpdated(closed.request)
          return [closed.request, order]
        }
        // A decision came in between.
        waiter.wake.abort()
      }
      catch (error) {
        log.warn({ err: error }, 'Could not read or close a hold')
        // A decision that cannot be stored is none. The sweep closes the record.
        if (left.aborted || stopping.aborted || performance.now() >= deadline) return endedBy('interrupted')
      }
    }
  }

  /** Undefined while it is still held. An approval counts only if there is still somebody to act for. */
  #ending(hold: Hold, left: AbortSignal, isOverdue: boolean): Hold | undefined {
    const isUnspent = hold.state === 'held' || hold.state === 'approved'
    if (isUnspent && left.aborted) return this.#undecided(hold, 'abandoned')
    if (hold.state !== 'held') return hold
    if (this.#core.stopping.aborted) return this.#undecided(hold, 'interrupted')
    return isOverdue ? { ...hold, state: hold.onTimeout === 'approve' ? 'approved' : 'denied', by: 'timeout', closedAt: this.#core.clock() } : undefined
  }

  #undecided(hold: Hold, state: Hold['state']): Hold {
    return { ...hold, state, by: undefined, isEdited: undefined, sealedOrder: undefined, closedAt: this.#core.clock() }
  }

  #hear(event: EventOutline): void {
    const ids = event.type === 'request.updated' ? [event.id] : event.type === 'request.deleted' ? event.ids : []
    for (const id of ids) this.#waiters.get(id)?.wake.abort()
    if (event.type !== 'request.cleared' && event.type !== 'endpoint.deleted') return
    for (const { request, wake } of this.#waiters.values()) if (request.endpointId === event.endpointId) wake.abort()
  }

  #count(sessionId: string, change: number): void {
    const count = (this.#bySession.get(sessionId) ?? 0) + change
    if (count > 0) this.#bySession.set(sessionId, count)
    else this.#bySession.delete(sessionId)
  }
}
