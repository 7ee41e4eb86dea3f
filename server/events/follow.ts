import { headBytesOf, type Session, type SomeRequests } from '../base/model.ts'
import type { Store } from '../store/store.ts'
import { endpointIdOf, type EventBus, type SessionEvent } from './bus.ts'

const REPLAY_PAGE = 200

/** What may pile up while a follower is catching up. An event counts as its request's head, and this much besides. */
const MAX_HELD_BYTES = 32 * 1024 * 1024
const EVENT_OVERHEAD_BYTES = 512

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
  let heldBytes = 0

  function deliver(event: SessionEvent): void {
    if (event.type === 'request.received') {
      if (event.request.seq <= cursor) return
      cursor = event.request.seq
    }
    follower.deliver(event)
  }

  function readPage(): Promise<SomeRequests> {
    const page = { after: cursor, limit: REPLAY_PAGE }
    return endpointId ? store.read.listRequests({ id: endpointId, sessionId: session.id }, page) : store.read.listSessionRequests(session.id, page)
  }

  signal.addEventListener('abort', events.subscribe(session, (event) => {
    if (endpointId && (endpointIdOf(event) ?? endpointId) !== endpointId) return
    if (!held) return deliver(event)
    held.push(event)
    heldBytes += weightOf(event)
    if (heldBytes > MAX_HELD_BYTES) follower.overflow()
  }))

  while (held && !signal.aborted) {
    // Whatever has been published is committed, so the next page will have those requests, less the deleted ones.
    for (const event of held.splice(0)) if (event.type !== 'request.received') deliver(event)
    heldBytes = 0
    const { requests, hasMore } = await readPage()
    for (const request of requests) deliver({ type: 'request.received', request })
    if (!hasMore) {
      held.forEach(deliver)
      held = undefined
    }
    else {
      await follower.ready()
    }
  }
}

function weightOf(event: SessionEvent): number {
  const hasHead = event.type === 'request.received' || event.type === 'request.updated'
  return EVENT_OVERHEAD_BYTES + (hasHead ? headBytesOf(event.request) : 0)
}
