import { and, eq, sql } from 'drizzle-orm'
import type { EndpointRef, RequestRef } from '../../model.ts'
import type { Committed } from '../batch.ts'
import type { RequestRow } from '../rows.ts'
import { endpoints, sessions } from '../schema.ts'
import { prepareRequestInsert, type Db } from '../sqlite.ts'
import { evictByBytes, evictByCount, type Caps } from './eviction.ts'

/** The transaction behind every capture: number the rows, insert them, count them and apply the caps. */
export function prepareAppend(db: Db, caps: Caps): (rows: RequestRow[], now: number) => Promise<Omit<Committed, 'pack'>> {
  const { placeholder } = sql
  const insert = prepareRequestInsert(db)
  const countIntoEndpoint = db.update(endpoints)
    .set({ requestCount: sql`${endpoints.requestCount} + ${placeholder('count')}`, lastUsedAt: sql`${placeholder('now')}` })
    .where(and(eq(endpoints.id, placeholder('id')), eq(endpoints.sessionId, placeholder('sessionId'))))
    .returning({ requestCount: endpoints.requestCount })
    .prepare()
  const countIntoSession = db.update(sessions)
    .set({
      lastSeq: sql`${sessions.lastSeq} + ${placeholder('count')}`,
      storedBytes: sql`${sessions.storedBytes} + ${placeholder('bytes')}`,
      lastUsedAt: sql`${placeholder('now')}`,
    })
    .where(eq(sessions.id, placeholder('id')))
    .returning({ id: sessions.id, lastSeq: sessions.lastSeq, storedBytes: sessions.storedBytes })
    .prepare()

  return async (rows, now) => {
    const evicted: RequestRef[] = []
    for (const [sessionId, sessionRows] of Map.groupBy(rows, row => row.sessionId)) {
      const gone = new Set<string>()
      const overfull = new Map<EndpointRef, number>()
      for (const [id, { length: count }] of Map.groupBy(sessionRows, row => row.endpointId)) {
        const [endpoint] = await countIntoEndpoint.execute({ id, sessionId, count, now })
        if (!endpoint) gone.add(id)
        else if (endpoint.requestCount > caps.requestsPerEndpoint) overfull.set({ id, sessionId }, endpoint.requestCount)
      }

      const accepted = sessionRows.filter(row => !gone.has(row.endpointId))
      const bytes = accepted.reduce((sum, row) => sum + row.bodyLength + row.responseLength, 0)
      const [session] = await countIntoSession.execute({ id: sessionId, count: accepted.length, bytes, now })
      if (!session) continue
      for (const [index, row] of accepted.entries()) row.seq = session.lastSeq - accepted.length + index + 1
      await insert(accepted)

      for (const [endpoint, requestCount] of overfull) {
        const removed = await evictByCount(db, endpoint, requestCount, caps)
        session.storedBytes -= removed.reduce((sum, removal) => sum + removal.bytes, 0)
        evicted.push(...removed)
      }
      evicted.push(...await evictByBytes(db, session, caps))
    }
    return { seqs: rows.map(row => row.seq), evicted }
  }
}
