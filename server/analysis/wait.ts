import { CalledOff, unknownEndpoint } from '../base/errors.ts'
import type { StoredRequest } from '../base/model.ts'
import type { EventBus, SessionCursor } from '../events/bus.ts'
import type { Store } from '../store/store.ts'
import { findMatches, type Search, type SearchParts } from './search.ts'

interface WaitParts extends SearchParts {
  store: Store
  events: EventBus
}

export interface Wait {
  /** A `seq`. The requests past it count. */
  after: number
  /** The `change` of an earlier wait. With it, the requests up to `after` count too once they have changed since. */
  changedAfter?: number | undefined
  timeoutMs: number
}

export interface Waited {
  /** Undefined if none came in time. */
  request: StoredRequest | undefined
  /** How far it got through the session's changes. */
  change: number
}

/**
 * The first request that matches: one that is stored, one that arrives, or one that comes to match, as by a late answer.
 * Events only wake it. It reads on from where it stopped, so that nothing can fall between stored and live.
 */
export async function waitForMatch(core: WaitParts, search: Search, { after, changedAfter, timeoutMs }: Wait): Promise<Waited> {
  const session = await core.store.read.sessionById(search.endpoint.sessionId)
  if (!session) throw unknownEndpoint()
  const oldestChanged = changedAfter === undefined ? after : 0
  const reached = { seq: after, change: Math.min(changedAfter ?? Infinity, session.lastChange) }

  async function look(): Promise<StoredRequest | undefined> {
    const arrived = await findMatches(core, search, 'request', { after: reached.seq, limit: 1 }).next()
    if (!arrived.done) return arrived.value[0]
    reached.seq = arrived.value ?? reached.seq

    const passedOver = { after: oldestChanged, before: reached.seq + 1 }
    const changed = await findMatches(core, search, 'request', { ...passedOver, changedAfter: reached.change, limit: 1 }).next()
    reached.change = (changed.done ? changed.value : changed.value[0]?.change) ?? reached.change
    return changed.done ? undefined : changed.value[0]
  }

  const news = listen(core.events, session, search, timeoutMs)
  try {
    while (!search.signal.aborted) {
      const { isOverdue, next } = news.fromNow()
      const request = await look()
      if (request) return { request, change: reached.change }
      if (news.isDeleted()) throw unknownEndpoint()
      if (isOverdue) return { request, change: reached.change }
      if (!search.signal.aborted) await next
    }
    throw new CalledOff()
  }
  finally {
    news.stop()
  }
}

interface News {
  /** `next` resolves at the first reason to look again. */
  fromNow: () => { isOverdue: boolean, next: Promise<void> }
  isDeleted: () => boolean
  stop: () => void
}

function listen(events: EventBus, session: SessionCursor, { endpoint, signal }: Search, timeoutMs: number): News {
  let [isOverdue, isDeleted] = [false, false]
  let wake = (): void => {}
  const unsubscribe = events.subscribe(session, (event) => {
    isDeleted ||= event.type === 'endpoint.deleted' && event.endpointId === endpoint.id
    const isOfRequest = event.type === 'request.received' || event.type === 'request.updated'
    if (isDeleted || (isOfRequest && event.request.endpointId === endpoint.id)) wake()
  })
  const timer = setTimeout(() => {
    isOverdue = true
    wake()
  }, timeoutMs)
  signal.addEventListener('abort', () => wake())

  return {
    fromNow: () => ({ isOverdue, next: new Promise(resolve => wake = resolve) }),
    isDeleted: () => isDeleted,
    stop() {
      clearTimeout(timer)
      unsubscribe()
    },
  }
}
