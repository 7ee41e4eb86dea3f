// The queue of requests that await mirroring.
import { and, eq, exists, type SQL } from 'drizzle-orm'
import type { ApiMirrorQueue } from '#shared/api.ts'
import type { EndpointRef, Masked, Mirroring, RequestRef, StoredRequest } from '../../base/model.ts'
import type { Db } from '../db.ts'
import { selectSome } from './pages.ts'
import { inEndpoint, reads as requestReads, save, selectPage } from './requests.ts'

type Undelivered = keyof ApiMirrorQueue

/** Captures get their turn between batches of this size. */
const MOVED_AT_ONCE = 100

export const reads = {
  /** Across all sessions, to take up the work again after a start. */
  async endpointsWithQueue(db: Db): Promise<EndpointRef[]> {
    const { endpoints, requests } = db.tables
    const queued = db.select({ seq: requests.seq }).from(requests).where(and(eq(requests.undelivered, 'queued'), eq(requests.endpointKey, endpoints.key)))
    return db.select({ id: endpoints.id, sessionId: endpoints.sessionId }).from(endpoints).where(exists(queued))
  },

  async firstQueued(db: Db, endpoint: EndpointRef): Promise<StoredRequest | undefined> {
    return (await selectPage(db, inState(db, endpoint, 'queued'), { after: 0, limit: 1 }))[0]
  },

  async countUndelivered(db: Db, endpoint: EndpointRef): Promise<ApiMirrorQueue> {
    const { requests } = db.tables
    return { queued: await db.$count(requests, inState(db, endpoint, 'queued')), failed: await db.$count(requests, inState(db, endpoint, 'failed')) }
  },
}

export const writes = {
  async setMirroring(db: Db, ref: RequestRef, mirror: Masked<Mirroring>): Promise<StoredRequest | undefined> {
    const request = await requestReads.findRequest(db, ref)
    return request && save(db, { ...request, mirror })
  },

  /** Gives the next batch past `after` a new state, oldest first, and returns it. */
  async moveSomeUndelivered(db: Db, endpoint: EndpointRef, { from, after }: { from: Undelivered, after: number }, mirror: Masked<Mirroring>): Promise<StoredRequest[]> {
    const moved: StoredRequest[] = []
    const { requests } = await selectSome(db, inState(db, endpoint, from), { after, limit: MOVED_AT_ONCE })
    for (const request of requests) moved.push(await save(db, { ...request, mirror }))
    return moved
  },
}

function inState(db: Db, endpoint: EndpointRef, state: Undelivered): SQL | undefined {
  const { requests } = db.tables
  return and(eq(requests.undelivered, state), inEndpoint(db, endpoint))
}
