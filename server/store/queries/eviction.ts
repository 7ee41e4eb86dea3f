import { and, eq, gt, lt, max } from 'drizzle-orm'
import type { EndpointRef, RequestRef } from '../../base/model.ts'
import type { Db } from '../db.ts'
import { isEndpoint } from './endpoints.ts'
import { isUnpinned, REMOVAL_BATCH, remove, selectOldest } from './removal.ts'
import { inEndpoint } from './requests.ts'

/** `Infinity` where there is no cap. */
export interface Caps {
  requestsPerEndpoint: number
  sessionBytes: number
}

export const reads = {
  /** Where a cap was lowered, or settings and late answers have grown past it. */
  async overCaps(db: Db, caps: Caps): Promise<{ endpoints: EndpointRef[], sessionIds: string[] }> {
    const { endpoints, sessions } = db.tables
    const finite = (cap: number): number => Math.min(cap, Number.MAX_SAFE_INTEGER)
    return {
      endpoints: await db.select({ id: endpoints.id, sessionId: endpoints.sessionId }).from(endpoints).where(gt(endpoints.requestCount, finite(caps.requestsPerEndpoint))),
      sessionIds: (await db.select({ id: sessions.id }).from(sessions).where(gt(sessions.storedBytes, finite(caps.sessionBytes)))).map(({ id }) => id),
    }
  },
}

export const writes = {
  async evictSomeOfEndpoint(db: Db, ref: EndpointRef, caps: Caps): Promise<RequestRef[]> {
    const { endpoints } = db.tables
    const [endpoint] = await db.select().from(endpoints).where(and(isEndpoint(db, ref), gt(endpoints.requestCount, caps.requestsPerEndpoint)))
    return endpoint ? evictByCount(db, endpoint, caps, REMOVAL_BATCH) : []
  },

  async evictSomeOfSession(db: Db, sessionId: string, caps: Caps): Promise<RequestRef[]> {
    return (await evictByBytes(db, sessionId, caps, REMOVAL_BATCH)).evicted
  },
}

// Pinned requests stay. So does the newest, even if that leaves the cap exceeded: its sender was told that it is stored.

export async function evictByCount(db: Db, endpoint: EndpointRef & { requestCount: number }, caps: Caps, limit: number): Promise<RequestRef[]> {
  const { requests } = db.tables
  const excess = Math.min(endpoint.requestCount - caps.requestsPerEndpoint, limit)
  const newest = db.select({ seq: max(requests.seq) }).from(requests).where(inEndpoint(db, endpoint))
  return remove(db, await selectOldest(db, and(inEndpoint(db, endpoint), isUnpinned(db), lt(requests.seq, newest)), excess), { evicting: true })
}

export async function evictByBytes(db: Db, sessionId: string, caps: Caps, limit: number): Promise<{ evicted: RequestRef[], hasMore: boolean }> {
  const { requests, sessions } = db.tables
  const [session] = await db.select().from(sessions).where(eq(sessions.id, sessionId))
  if (!session || session.storedBytes <= caps.sessionBytes) return { evicted: [], hasMore: false }
  let excess = session.storedBytes - caps.sessionBytes
  const oldest = await selectOldest(db, and(eq(requests.sessionKey, session.key), isUnpinned(db), lt(requests.seq, session.lastSeq)), limit)
  const enough = oldest.findIndex(({ bytes }) => (excess -= bytes) <= 0)
  const evicted = await remove(db, enough === -1 ? oldest : oldest.slice(0, enough + 1), { evicting: true })
  return { evicted, hasMore: enough === -1 && oldest.length === limit }
}
