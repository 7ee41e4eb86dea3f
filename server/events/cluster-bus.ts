import type { EventOutline, Peers } from '../base/peers.ts'
import type { RequestRef } from '../base/model.ts'
import type { Reader } from '../store/threads.ts'
import { pause } from '../base/time.ts'
import { EventBus, type Listener, type SessionCursor, type SessionEvent } from './bus.ts'
import { Feed } from './feed.ts'

/** How late a request can be shown if its node died before it could tell the others. */
const CHECK_EVERY_MS = 1000
const SESSIONS_AT_ONCE = 1000

/** Gives a session's listeners the events of all nodes. Observers hear only this node's. */
export class ClusterBus extends EventBus {
  readonly #peers: Peers
  readonly #read: Reader
  readonly #feeds = new Map<string, Feed>()

  constructor(peers: Peers, read: Reader, stopping: AbortSignal) {
    super()
    this.#peers = peers
    this.#read = read
    peers.listen((heard) => {
      if (heard.kind === 'stored') this.#feeds.get(heard.sessionId)?.look()
      if (heard.kind === 'event') this.#feeds.get(heard.sessionId)?.addOutline(heard.event)
    })
    void this.#keepChecking(stopping)
  }

  override publish(sessionId: string, event: SessionEvent): void {
    this.#publishHere(sessionId, event)
    if (event.type === 'request.received') this.#peers.hint({ kind: 'stored', sessionId })
    else this.#peers.tell({ kind: 'event', sessionId, event: outlineOf(event) })
  }

  /** One notice for each endpoint, because at a cap every capture deletes a request. */
  override publishDeleted(requests: RequestRef[]): void {
    for (const request of requests) this.#publishHere(request.sessionId, { type: 'request.deleted', request })
    for (const [endpointId, group] of Map.groupBy(requests, request => request.endpointId)) {
      this.#peers.tell({ kind: 'event', sessionId: group[0]?.sessionId ?? '', event: { type: 'request.deleted', endpointId, ids: group.map(({ id }) => id) } })
    }
  }

  override subscribe(session: SessionCursor, listener: Listener): () => void {
    const { id } = session
    const unsubscribe = super.subscribe(session, listener)
    if (!this.#feeds.has(id)) this.#feeds.set(id, new Feed(this.#read, session, event => this.deliver(id, event))).get(id)?.look()
    return () => {
      unsubscribe()
      if (this.hasListeners(id)) return
      this.#feeds.get(id)?.close()
      this.#feeds.delete(id)
    }
  }

  #publishHere(sessionId: string, event: SessionEvent): void {
    this.showObservers(event)
    this.#feeds.get(sessionId)?.add(event)
  }

  async #keepChecking(stopping: AbortSignal): Promise<void> {
    while (await pause(CHECK_EVERY_MS, stopping)) {
      for (const ids = [...this.#feeds.keys()]; ids.length > 0;) {
        for (const { id, lastSeq } of await this.#read.lastSeqs(ids.splice(0, SESSIONS_AT_ONCE)).catch(() => [])) this.#feeds.get(id)?.reach(lastSeq)
      }
    }
  }
}

export function outlineOf(event: SessionEvent): EventOutline {
  if ('endpoint' in event) return { type: event.type, endpointId: event.endpoint.id }
  if (!('request' in event)) return event
  const { id, endpointId } = event.request
  return event.type === 'request.deleted' ? { type: event.type, endpointId, ids: [id] } : { type: 'request.updated', endpointId, id }
}
