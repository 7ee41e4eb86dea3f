import { and, asc, eq, inArray, lt, lte, sql, type SQL } from 'drizzle-orm'
import { requestRef, type EndpointRef, type OnlyIfIdle, type RequestRef } from '../../base/model.ts'
import type { Db } from '../db.ts'
import { isEndpoint } from './endpoints.ts'
import { selectSeqs, sizeOf, upTo } from './pages.ts'
import { accountFor, removalColumns, type Removal } from './removed.ts'
import { inEndpoint } from './requests.ts'

/** No transaction removes more requests than this, so that captures get their turn in between. */
export const REMOVAL_BATCH = 250

/** Nor more than this of rows, each byte of which is overwritten. */
const REMOVAL_BYTES = 1024 * 1024

export const reads = {
  /** Asks each endpoint for its oldest request. An index on age would save that, but cost every capture a page. */
  async endpointsWithExpired(db: Db, storedBefore: number): Promise<EndpointRef[]> {
    const { endpoints, requests } = db.tables
    const oldest = db.select({ at: requests.storedAt }).from(requests).where(and(eq(requests.endpointKey, endpoints.key), isUnpinned(db))).orderBy(asc(requests.seq)).limit(1)
    return db.select({ id: endpoints.id, sessionId: endpoints.sessionId }).from(endpoints).where(lt(sql`(${oldest})`, storedBefore))
  },
}

export const writes = {
  /** Takes at most a batch of ids, and returns the requests that it deleted. Call it again with the rest, until that is none. */
  async deleteRequests(db: Db, endpoint: EndpointRef, ids: string[]): Promise<RequestRef[]> {
    const { endpoints, requests } = db.tables
    const owned = await db.$count(endpoints, isEndpoint(db, endpoint)) > 0
    return owned ? remove(db, await selectBatch(db, and(inArray(requests.id, ids), eq(requests.endpointId, endpoint.id)))) : []
  },

  /** Returns how many went. */
  async deleteSomeRequests(db: Db, endpoint: EndpointRef, throughSeq: number): Promise<number> {
    const { requests } = db.tables
    return (await remove(db, await selectBatch(db, and(inEndpoint(db, endpoint), lte(requests.seq, throughSeq))))).length
  },

  async expireSomeRequests(db: Db, endpoint: EndpointRef, storedBefore: number): Promise<RequestRef[]> {
    const oldest = await selectBatch(db, and(inEndpoint(db, endpoint), isUnpinned(db)))
    return remove(db, oldest.filter(request => request.storedAt < storedBefore))
  },

  /** The endpoint goes with the last of its requests. */
  async deleteSomeOfEndpoint(db: Db, ref: EndpointRef, { usedBefore, sessionUsedBefore }: OnlyIfIdle): Promise<'removed' | 'partly' | 'kept'> {
    const { endpoints, sessions } = db.tables
    if (await db.$count(endpoints, and(isEndpoint(db, ref), usedBefore === undefined ? undefined : lt(endpoints.lastUsedAt, usedBefore))) === 0) return 'kept'
    if (sessionUsedBefore !== undefined && await db.$count(sessions, isIdleSession(db, ref.sessionId, sessionUsedBefore)) === 0) return 'kept'

    await remove(db, await selectBatch(db, inEndpoint(db, ref)))
    if ((await selectSeqs(db, inEndpoint(db, ref), { limit: 1 })).length > 0) return 'partly'
    const [deleted] = await db.delete(endpoints).where(isEndpoint(db, ref)).returning({ settingsBytes: endpoints.settingsBytes })
    await db.update(sessions).set({ storedBytes: sql`${sessions.storedBytes} - ${deleted?.settingsBytes ?? 0}` }).where(eq(sessions.id, ref.sessionId))
    await db.invalidate(ref.id)
    return 'removed'
  },

  /** Only once its endpoints are gone. */
  async deleteIdleSession(db: Db, id: string, usedBefore: number): Promise<boolean> {
    const { endpoints, sessions } = db.tables
    if (await db.$count(endpoints, eq(endpoints.sessionId, id)) > 0) return false
    return (await db.delete(sessions).where(isIdleSession(db, id, usedBefore)).returning({ id: sessions.id })).length > 0
  },
}

/** Not a parameter: SQLite would plan a statement anew at each run, to see whether the index of pins fits. */
export function isUnpinned(db: Db): SQL {
  const { requests } = db.tables
  return sql`${requests.pinned} = 0`
}

function isIdleSession(db: Db, id: string, usedBefore: number): SQL | undefined {
  const { sessions } = db.tables
  return and(eq(sessions.id, id), lt(sessions.lastUsedAt, usedBefore))
}

async function selectBatch(db: Db, where: SQL | undefined): Promise<(Removal & { storedAt: number })[]> {
  const { requests } = db.tables
  const rows = await db
    .select({ ...removalColumns(db), sessionId: requests.sessionId, storedAt: requests.storedAt, detail: sizeOf(requests.detail) })
    .from(requests)
    .where(where)
    .orderBy(asc(requests.seq))
    .limit(REMOVAL_BATCH)
  return upTo(rows.map(row => Object.assign(row, { size: row.detail + row.attached })), REMOVAL_BYTES)
}

async function remove(db: Db, removals: Removal[]): Promise<RequestRef[]> {
  const { requests } = db.tables
  if (removals.length === 0) return removals
  await db.delete(requests).where(inArray(requests.id, removals.map(removal => removal.id)))
  await accountFor(db, removals, { areEvicted: false })
  return removals.map(requestRef)
}
