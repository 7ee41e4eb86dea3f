// What must follow the deletion of requests. Every way out for a request leads here, which keeps the counters true.
import { eq, inArray, sql, type SQL } from 'drizzle-orm'
import type { RequestRef } from '../../base/model.ts'
import { statement, type Db, type Tables } from '../db.ts'
import { addSuspects } from './claims.ts'

export interface Removal extends RequestRef {
  /** The bytes of its head and its bodies. */
  own: number
  /** The bytes of its deliveries and messages. Zero only if it has none. */
  attached: number
  bodyFile: string | null
  responseFile: string | null
}

type RemovalColumns = Pick<Tables['requests'], 'id' | 'endpointId' | 'bodyFile' | 'responseFile'> & Record<'own' | 'attached', SQL<number>>

/** Without the session, which the caller may know: eviction pays for each column that it reads. */
export function removalColumns(db: Db): RemovalColumns {
  const { deliveries, messages, requests } = db.tables
  const { id, endpointId, bodyFile, responseFile } = requests
  const [delivered, exchanged] = [deliveries, messages].map(table =>
    db.select({ size: sql`coalesce(sum(${table.size}), 0)` }).from(table).where(eq(table.requestId, id)))
  const own = sql<number>`${requests.headBytes} + ${requests.bodyLength} + ${requests.responseLength}`
  return { id, endpointId, bodyFile, responseFile, own, attached: sql<number>`(${delivered}) + (${exchanged})` }
}

/** What it counts for in its session. */
export function bytesOfRemoval({ own, attached }: Pick<Removal, 'own' | 'attached'>): number {
  return own + attached
}

const countOutOfEndpoints = statement((db) => {
  const { endpoints } = db.tables
  const removed = db.jsonRows('removed')
  return db.update(endpoints)
    .set({
      requestCount: sql`${endpoints.requestCount} - ${removed.number(1)}`,
      storedBytes: sql`${endpoints.storedBytes} - ${removed.number(2)}`,
      evicted: sql`${endpoints.evicted} + ${removed.number(3)}`,
    })
    .from(removed.table)
    .where(eq(endpoints.id, removed.text(0)))
})

const countOutOfSessions = statement((db) => {
  const { sessions } = db.tables
  const removed = db.jsonRows('removed')
  return db.update(sessions)
    .set({ storedBytes: sql`${sessions.storedBytes} - ${removed.number(1)}` })
    .from(removed.table)
    .where(eq(sessions.id, removed.text(0)))
})

/** For requests whose rows this transaction has deleted. */
export async function accountFor(db: Db, removals: Removal[], { areEvicted }: { areEvicted: boolean }): Promise<void> {
  if (removals.length === 0) return
  await deleteAttached(db, removals)
  await addSuspects(db, filesOf(removals))

  const byEndpoint = [...Map.groupBy(removals, removal => removal.endpointId)]
  const bySession = [...Map.groupBy(removals, removal => removal.sessionId)]
  const ofEndpoints = byEndpoint.map(([id, group]) => [id, group.length, bytesOf(group), areEvicted ? group.length : 0])
  await countOutOfEndpoints(db, { removed: JSON.stringify(ofEndpoints) })
  await countOutOfSessions(db, { removed: JSON.stringify(bySession.map(([id, group]) => [id, bytesOf(group)])) })
}

async function deleteAttached(db: Db, removals: Removal[]): Promise<void> {
  const { deliveries, messages } = db.tables
  const ids = removals.filter(removal => removal.attached > 0).map(removal => removal.id)
  if (ids.length === 0) return
  for (const table of [deliveries, messages]) await db.delete(table).where(inArray(table.requestId, ids))
}

function filesOf(removals: Removal[]): string[] {
  const files = new Set<string | null>()
  for (const { bodyFile, responseFile } of removals) files.add(bodyFile).add(responseFile)
  return [...files].filter(file => file !== null)
}

function bytesOf(removals: Removal[]): number {
  return removals.reduce((sum, removal) => sum + bytesOfRemoval(removal), 0)
}
