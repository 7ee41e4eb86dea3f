import { and, asc, eq, inArray, lt, lte, sql, type SQL } from 'drizzle-orm'
import type { EndpointRef, OnlyIfIdle, RequestRef } from '../../model.ts'
import { deliveries, endpoints, requests, sessions } from '../schema.ts'
import type { Db } from '../sqlite.ts'
import { isEndpoint } from './endpoints.ts'
import { countBytes, inEndpoint } from './requests.ts'

/** No transaction removes more requests than this, so that captures get their turn in between. */
export const REMOVAL_BATCH = 250

export const IS_UNPINNED = eq(requests.pinned, 0)

interface Removal extends RequestRef {
  bytes: number
  storedAt: number
}

export const reads = {
  /** Asks each endpoint for its oldest request. An index on age would save that, but cost every capture a page. */
  async endpointsWithExpired(db: Db, storedBefore: number): Promise<EndpointRef[]> {
    const oldest = db.select({ at: requests.storedAt }).from(requests).where(and(eq(requests.endpointKey, endpoints.key), IS_UNPINNED)).orderBy(asc(requests.seq)).limit(1)
    return db.select({ id: endpoints.id, sessionId: endpoints.sessionId }).from(endpoints).where(lt(sql`(${oldest})`, storedBefore))
  },
}

export const writes = {
  /** Takes at most a batch of ids, and returns the requests that were there to delete. */
  async deleteRequests(db: Db, endpoint: EndpointRef, ids: string[]): Promise<RequestRef[]> {
    const owned = await db.$count(endpoints, isEndpoint(endpoint)) > 0
    return owned ? remove(db, await selectOldest(db, and(inArray(requests.id, ids), eq(requests.endpointId, endpoint.id)), ids.length)) : []
  },

  /** Returns how many went. */
  async deleteSomeRequests(db: Db, endpoint: EndpointRef, throughSeq: number): Promise<number> {
    return (await remove(db, await selectOldest(db, and(inEndpoint(endpoint), lte(requests.seq, throughSeq)), REMOVAL_BATCH))).length
  },

  async expireSomeRequests(db: Db, endpoint: EndpointRef, storedBefore: number): Promise<RequestRef[]> {
    const oldest = await selectOldest(db, and(inEndpoint(endpoint), IS_UNPINNED), REMOVAL_BATCH)
    return remove(db, oldest.filter(request => request.storedAt < storedBefore))
  },

  /** The endpoint goes with the last of its requests. */
  async deleteSomeOfEndpoint(db: Db, ref: EndpointRef, { usedBefore, sessionUsedBefore }: OnlyIfIdle): Promise<'removed' | 'partly' | 'kept'> {
    if (await db.$count(endpoints, and(isEndpoint(ref), usedBefore === undefined ? undefined : lt(endpoints.lastUsedAt, usedBefore))) === 0) return 'kept'
    if (sessionUsedBefore !== undefined && await db.$count(sessions, isIdleSession(ref.sessionId, sessionUsedBefore)) === 0) return 'kept'

    const removed = await remove(db, await selectOldest(db, inEndpoint(ref), REMOVAL_BATCH))
    if (removed.length === REMOVAL_BATCH) return 'partly'
    await db.delete(endpoints).where(isEndpoint(ref))
    return 'removed'
  },

  /** Only once its endpoints are gone. */
  async deleteIdleSession(db: Db, id: string, usedBefore: number): Promise<boolean> {
    if (await db.$count(endpoints, eq(endpoints.sessionId, id)) > 0) return false
    return (await db.delete(sessions).where(isIdleSession(id, usedBefore)).returning({ id: sessions.id })).length > 0
  },
}

function isIdleSession(id: string, usedBefore: number): SQL | undefined {
  return and(eq(sessions.id, id), lt(sessions.lastUsedAt, usedBefore))
}

export async function selectOldest(db: Db, where: SQL | undefined, limit: number): Promise<Removal[]> {
  const delivered = db.select({ size: sql`coalesce(sum(${deliveries.size}), 0)` }).from(deliveries).where(eq(deliveries.requestId, requests.id))
  const bytes = sql<number>`${requests.bodyLength} + ${requests.responseLength} + (${delivered})`
  return db
    .select({ id: requests.id, endpointId: requests.endpointId, sessionId: requests.sessionId, storedAt: requests.storedAt, bytes })
    .from(requests)
    .where(where)
    .orderBy(asc(requests.seq))
    .limit(limit)
}

/** Every way out for a request leads here, which keeps the counters true. */
export async function remove(db: Db, removals: Removal[], { evicting } = { evicting: false }): Promise<Removal[]> {
  if (removals.length === 0) return removals
  const ids = removals.map(removal => removal.id)
  await db.delete(deliveries).where(inArray(deliveries.requestId, ids))
  await db.delete(requests).where(inArray(requests.id, ids))

  for (const [id, { length }] of Map.groupBy(removals, removal => removal.endpointId)) {
    await db.update(endpoints)
      .set({ requestCount: sql`${endpoints.requestCount} - ${length}`, evicted: sql`${endpoints.evicted} + ${evicting ? length : 0}` })
      .where(eq(endpoints.id, id))
  }
  for (const [id, group] of Map.groupBy(removals, removal => removal.sessionId)) {
    await countBytes(db, id, -group.reduce((sum, removal) => sum + removal.bytes, 0))
  }
  return removals
}
