import type { Session, StoredRequest } from '../model.ts'
import type { Store } from '../store/store.ts'
import { endpointIdOf, type EventBus, type SessionEvent } from './bus.ts'

const REPLAY_PAGE = 200
const MAX_HELD_EVENTS = 50_000

export interface FollowOptions {
  session: Session
  endpointId?: string | undefined
  /** Begin with the stored requests past this `seq`. */
  after?: number | undefined
  signal: AbortSignal
}

export interface Follower {
  deliver: (event: SessionEvent) => void
  /** Resolves when the follower has room for another page of stored requests. */
  ready: () => Promise<void>
  /** The follower has fallen too far behind to be served. */
  overflow: () => void
}

/**
 * Delivers a session's events until the signal aborts: first the requests that were missed, then what happens.
 * It listens before it reads, so nothing falls between the two, and `seq` weeds out what shows up in both.
 * Resolves once it has caught up.
 */
export async function follow({ store, events }: { store: Store, events: EventBus }, options: FollowOptions, follower: Follower): Promise<void> {
  const { session, endpointId, after, signal } = options
  if (signal.aborted) return
  // A cursor from another session, or from before a restored backup, must not hide new requests.
  let cursor = Math.min(after ?? 0, session.lastSeq)
  let held: SessionEvent[] | undefined = after === undefined ? undefined : []

  function deliver(event: SessionEvent): void {
    if (event.type === 'request.received') {
      if (event.request.seq <= cursor) return
      cursor = event.request.seq
    }
    follower.deliver(event)
  }

  function readPage(): Promise<StoredRequest[]> {
    const page = { after: cursor, limit: REPLAY_PAGE }
    return endpointId ? store.read.listRequests({ id: endpointId, sessionId: session.id }, page) : store.read.listSessionRequests(session.id, page)
  }

  signal.addEventListener('abort', events.subscribe(session, (event) => {
    if (endpointId && (endpointIdOf(event) ?? endpointId) !== endpointId) return
    if (!held) deliver(event)
    else if (held.push(event) > MAX_HELD_EVENTS) follower.overflow()
  }))

  while (held && !signal.aborted) {
    // Whatever has been published is committed, so the next page will have those requests, less the deleted ones.
    for (const event of held.splice(0)) if (event.type !== 'request.received') deliver(event)
    const page = await readPage()
    for (const request of page) deliver({ type: 'request.received', request })
    if (page.length < REPLAY_PAGE) {
      held.forEach(deliver)
      held = undefined
    }
    else {
      await follower.ready()
    }
  }
}
