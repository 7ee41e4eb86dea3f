import type { Firing } from '#shared/alerts.ts'
import type { Endpoint, RequestRef, Session, StoredRequest } from '../base/model.ts'

/** Something that happened in a session. It is published only once it is stored. */
export type SessionEvent
  = | { type: 'request.received' | 'request.updated', request: StoredRequest }
    | { type: 'request.deleted', request: RequestRef }
    | { type: 'request.cleared', endpointId: string }
    | { type: 'alert.fired', endpointId: string, firing: Firing }
    | { type: 'endpoint.created', endpoint: Endpoint }
    | { type: 'endpoint.updated', endpoint: Endpoint }
    | { type: 'endpoint.deleted', endpointId: string }
    | { type: 'endpoint.cleared' }

/** A session, and how far it had got when it was read. */
export type SessionCursor = Pick<Session, 'id' | 'lastSeq'>

export type Listener = (event: SessionEvent) => void

/** Undefined for an event that concerns all of a session's endpoints. */
export function endpointIdOf(event: SessionEvent): string | undefined {
  if ('request' in event) return event.request.endpointId
  if ('endpoint' in event) return event.endpoint.id
  return 'endpointId' in event ? event.endpointId : undefined
}

export class EventBus {
  readonly #bySession = new Map<string, Set<Listener>>()
  readonly #observers: Listener[] = []

  publish(sessionId: string, event: SessionEvent): void {
    this.showObservers(event)
    this.deliver(sessionId, event)
  }

  /** Takes what a write gives back, which is undefined if the request was deleted first. */
  publishUpdated(request: StoredRequest | undefined): void {
    if (request) this.publish(request.sessionId, { type: 'request.updated', request })
  }

  publishDeleted(requests: RequestRef[]): void {
    for (const request of requests) this.publish(request.sessionId, { type: 'request.deleted', request })
  }

  /** Returns the way to unsubscribe. */
  subscribe({ id: sessionId }: SessionCursor, listener: Listener): () => void {
    const listeners = this.#bySession.get(sessionId) ?? new Set()
    this.#bySession.set(sessionId, listeners.add(listener))
    return () => {
      if (listeners.delete(listener) && listeners.size === 0) this.#bySession.delete(sessionId)
    }
  }

  /** Hears every session. For the server's own caches and chores, never for a tenant. */
  observe(observer: Listener): void {
    this.#observers.push(observer)
  }

  protected showObservers(event: SessionEvent): void {
    for (const observer of this.#observers) observer(event)
  }

  protected deliver(sessionId: string, event: SessionEvent): void {
    this.#bySession.get(sessionId)?.forEach(listener => listener(event))
  }

  protected hasListeners(sessionId: string): boolean {
    return this.#bySession.has(sessionId)
  }
}
