// How a node gets on with the others. With SQLite there are none, and the same code runs against `ALONE`.
import { RateLimiterMemory, type RateLimiterAbstract } from 'rate-limiter-flexible'
import type { Firing } from '#shared/alerts.ts'
import type { EndpointRef } from './model.ts'

/** An event by its ids alone. A node that has a listener for it reads the rest from the store. */
export type EventOutline
  = | { type: 'request.updated', endpointId: string, id: string }
    | { type: 'request.deleted', endpointId: string, ids: string[] }
    | { type: 'request.cleared' | 'endpoint.created' | 'endpoint.updated' | 'endpoint.deleted', endpointId: string }
    | { type: 'alert.fired', endpointId: string, firing: Firing }
    | { type: 'endpoint.cleared' }

/** Kept for a while, so that it also reaches a node that has lost its connection. */
export type Notice
  = | { kind: 'event', sessionId: string, event: EventOutline }
    | { kind: 'revoked', credentialId: string }
    | { kind: 'hurry' | 'redirect', endpoint: EndpointRef }
    | { kind: 'seal' | 'dropped' }
    /** For the node that carries a client's stream, which answers with `sse-message-sent`. */
    | { kind: 'sse-message', id: string, stream: string, sessionId: string, sealed: string }
    | { kind: 'sse-message-sent', id: string }

/** Says what the store would also tell whoever asked. If one is lost, that costs only time. */
export type Hint
  = | { kind: 'stored', sessionId: string }
    | { kind: 'queued', endpoint: EndpointRef }
    /** Without an id, every endpoint may have changed. */
    | { kind: 'stale', endpointId?: string }

/** `missed`: this node was away for longer than notices are kept. */
export type Heard = Notice | Hint | { kind: 'missed' }

export interface Rate {
  points: number
  /** In seconds. */
  duration: number
  /** From this count on, the rest of the period is refused without asking the database. */
  inMemoryBlockOnConsumed?: number
}

export interface Peers {
  /** False while this node cannot hear the others. */
  readonly isLinked: boolean
  /** Both reach the other nodes only. */
  tell: (notice: Notice) => void
  hint: (hint: Hint) => void
  listen: (listener: (heard: Heard) => void) => void
  /** Resolves once no node will serve a capture without having heard what has been told or changed so far. */
  spread: () => Promise<void>
  /** The other half of `spread`. Undefined if this node is up to date, else a promise of whether it has got there. */
  catchUp: () => Promise<boolean> | undefined
  /** Runs the work whenever this node is the one that leads, until `stopping`. The work's signal aborts when its term ends. */
  lead: (work: (term: AbortSignal) => Promise<void>, stopping: AbortSignal) => Promise<void>
  /** Counts across all nodes. */
  limiter: (name: string, rate: Rate) => RateLimiterAbstract
  close: () => Promise<void>
}

export const ALONE: Peers = {
  isLinked: true,
  tell: () => undefined,
  hint: () => undefined,
  listen: () => undefined,
  spread: async () => undefined,
  catchUp: () => undefined,
  lead: (work, stopping) => work(stopping),
  limiter: (_name, rate) => new RateLimiterMemory(rate),
  close: async () => undefined,
}
