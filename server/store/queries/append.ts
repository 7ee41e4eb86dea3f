import { and, eq, sql } from 'drizzle-orm'
import type { Appended } from '../batch.ts'
import { statement, type Db } from '../db.ts'
import { toRuns } from '../ref-runs.ts'
import { bytesOfRow, type RequestRow } from '../rows.ts'
import { Eviction, type Caps } from './eviction.ts'

const NOW = sql`${sql.placeholder('now')}`

const countIntoEndpoints = statement((db) => {
  const { endpoints } = db.tables
  const added = db.jsonRows('added')
  return db.update(endpoints)
    .set({ requestCount: sql`${endpoints.requestCount} + ${added.number(2)}`, storedBytes: sql`${endpoints.storedBytes} + ${added.number(3)}`, lastUsedAt: NOW })
    .from(added.table)
    // As an expression the session is only checked. As a plain column it would tempt the planner to walk all of its endpoints.
    .where(and(eq(endpoints.id, added.text(0)), eq(sql`${endpoints.sessionId} || ''`, added.text(1))))
    .returning({ key: endpoints.key, id: endpoints.id, sessionId: endpoints.sessionId, requestCount: endpoints.requestCount })
})

const countIntoSessions = statement((db) => {
  const { sessions } = db.tables
  const added = db.jsonRows('added')
  return db.update(sessions)
    .set({ lastSeq: sql`${sessions.lastSeq} + ${added.number(1)}`, storedBytes: sql`${sessions.storedBytes} + ${added.number(2)}`, lastUsedAt: NOW })
    .from(added.table)
    .where(eq(sessions.id, added.text(0)))
    .returning({ key: sessions.key, id: sessions.id, lastSeq: sessions.lastSeq, storedBytes: sessions.storedBytes })
})

/**
 * The transaction behind every capture. It takes the same three statements however many endpoints the rows are for.
 * Gives each row its `seq`, which stays zero if its endpoint is gone.
 */
export async function append(db: Db, rows: RequestRow[], now: number, caps: Caps): Promise<Appended> {
  const counted = await countIntoEndpoints(db, { now, added: JSON.stringify(countByEndpoint(rows)) })
  const found = new Map(counted.map(endpoint => [endpoint.id, endpoint]))
  for (const row of rows) {
    const endpoint = found.get(row.endpointId)
    if (endpoint?.sessionId === row.sessionId) row.endpointKey = endpoint.key
  }
  const accepted = rows.filter(row => row.endpointKey > 0)

  const bySession = Map.groupBy(accepted, row => row.sessionId)
  const usage = await countIntoSessions(db, { now, added: JSON.stringify([...bySession].map(([id, group]) => [id, group.length, bytesOf(group)])) })
  for (const { key, id, lastSeq } of usage) {
    bySession.get(id)?.forEach((row, index, { length }) => {
      row.sessionKey = key
      row.seq = lastSeq - length + index + 1
    })
  }

  // Room is made first, so that the new rows take over the pages of the old ones, which are then written only once.
  const eviction = new Eviction(db, caps, sessionId => bySession.get(sessionId)?.length ?? 0)
  const endpointsOver = await eviction.byCount(counted)
  let sessionsOver = usage.filter(session => session.storedBytes > caps.sessionBytes).map(session => session.id)
  // What must still go for the count may free enough bytes too.
  if (endpointsOver.length === 0) sessionsOver = await eviction.byBytes(sessionsOver)
  await db.insertRequests(accepted)

  // A commit can hold more than a cap allows, and then some of its own rows go.
  await eviction.byCount(endpointsOver)
  await eviction.byBytes(sessionsOver)
  return { evicted: toRuns(eviction.evicted), sessionsOverCap: [...eviction.unfinishedSessions] }
}

function countByEndpoint(rows: RequestRow[]): [endpointId: string, sessionId: string, count: number, bytes: number][] {
  return [...Map.groupBy(rows, row => row.sessionId)].flatMap(([sessionId, owned]) =>
    [...Map.groupBy(owned, row => row.endpointId)].map(([id, group]): [string, string, number, number] => [id, sessionId, group.length, bytesOf(group)]))
}

function bytesOf(rows: RequestRow[]): number {
  return rows.reduce((sum, row) => sum + bytesOfRow(row), 0)
}
