import { and, desc, eq, lt, or, sql, type SQL } from 'drizzle-orm'
import { DEFAULT_SETTINGS } from '#shared/endpoint-settings.ts'
import type { Endpoint, EndpointRef, EndpointUpdate } from '../../model.ts'
import type { Db } from '../db.ts'

export interface NewEndpoint extends EndpointRef {
  friendlyId: string
  createdAt: number
}

type Saved = Endpoint | 'name-taken' | 'missing'

export const reads = {
  async listEndpoints(db: Db, sessionId: string): Promise<Endpoint[]> {
    const { endpoints } = db.tables
    return selectEndpoints(db, eq(endpoints.sessionId, sessionId))
  },

  async findEndpoint(db: Db, sessionId: string, idOrName: string): Promise<Endpoint | undefined> {
    const { endpoints } = db.tables
    const [endpoint] = await selectEndpoints(db, and(eq(endpoints.sessionId, sessionId), isCalled(db, idOrName)))
    return endpoint
  },

  /** Across all sessions, because a capture URL is public. */
  async findCaptureTarget(db: Db, idOrName: string): Promise<Endpoint | undefined> {
    const [endpoint] = await selectEndpoints(db, isCalled(db, idOrName))
    return endpoint
  },

  async idleEndpoints(db: Db, usedBefore: number, limit: number): Promise<EndpointRef[]> {
    const { endpoints } = db.tables
    return db.select({ id: endpoints.id, sessionId: endpoints.sessionId }).from(endpoints).where(lt(endpoints.lastUsedAt, usedBefore)).limit(limit)
  },
}

export const writes = {
  async createEndpoint(db: Db, endpoint: NewEndpoint, changes: EndpointUpdate, limit = Infinity): Promise<Saved | 'too-many'> {
    const { endpoints, endpointSettings, sessions } = db.tables
    if (await db.$count(sessions, eq(sessions.id, endpoint.sessionId)) === 0) return 'missing'
    if (await db.$count(endpoints, eq(endpoints.sessionId, endpoint.sessionId)) >= limit) return 'too-many'
    if (!await reserveName(db, endpoint.sessionId, endpoint.friendlyId)) return 'name-taken'

    // Two endpoints made in one millisecond must still list newest first.
    const [newest] = await db.select({ at: sql<number | null>`max(${endpoints.createdAt})` }).from(endpoints).where(eq(endpoints.sessionId, endpoint.sessionId))
    const createdAt = Math.max(endpoint.createdAt, (newest?.at ?? 0) + 1)
    await db.insert(endpoints).values({ ...endpoint, createdAt, lastUsedAt: endpoint.createdAt })
    await db.insert(endpointSettings).values({ endpointId: endpoint.id, settings: {} })
    return writes.updateEndpoint(db, endpoint, changes)
  },

  async updateEndpoint(db: Db, ref: EndpointRef, changes: EndpointUpdate): Promise<Saved> {
    const { endpoints, endpointSettings } = db.tables
    const [current] = await selectEndpoints(db, isEndpoint(db, ref))
    if (!current) return 'missing'

    const { name = current.name, friendlyId = current.friendlyId, sealedSecret = current.sealedSecret, ruleCounts, ...changedSettings } = changes
    if (friendlyId !== current.friendlyId && !await reserveName(db, ref.sessionId, friendlyId)) return 'name-taken'

    const settings = { ...current.settings, ...changedSettings }
    const counting = ruleCounts || changes.rules ? { ruleCounts: ruleCounts ?? [], rulesVersion: current.rulesVersion + 1 } : {}
    await db.update(endpoints).set({ name, friendlyId, ...counting }).where(isEndpoint(db, ref))
    await db.update(endpointSettings).set({ settings, sealedSecret }).where(eq(endpointSettings.endpointId, ref.id))
    await db.invalidate(ref.id)
    return { ...current, name, friendlyId, settings, sealedSecret, ...counting }
  },

  async touchEndpoint(db: Db, ref: EndpointRef, now: number): Promise<void> {
    const { endpoints } = db.tables
    await db.update(endpoints).set({ lastUsedAt: now }).where(and(isEndpoint(db, ref), lt(endpoints.lastUsedAt, now)))
  },
}

export const groupedWrites = {
  /** Counts a match against a rule's `times`. False if they are used up, or if the rules have been set again since. */
  async claimRule(db: Db, ref: EndpointRef, rule: { version: number, index: number, times: number }): Promise<boolean> {
    const { endpoints } = db.tables
    const [row] = await db.select({ counts: endpoints.ruleCounts }).from(endpoints).where(and(isEndpoint(db, ref), eq(endpoints.rulesVersion, rule.version)))
    if (!row || (row.counts[rule.index] ?? 0) >= rule.times) return false
    const ruleCounts = Array.from({ length: Math.max(row.counts.length, rule.index + 1) }, (_, index) => (row.counts[index] ?? 0) + Number(index === rule.index))
    await db.update(endpoints).set({ ruleCounts }).where(isEndpoint(db, ref))
    return true
  },
}

export function isEndpoint(db: Db, ref: EndpointRef): SQL | undefined {
  const { endpoints } = db.tables
  return and(eq(endpoints.id, ref.id), eq(endpoints.sessionId, ref.sessionId))
}

function isCalled(db: Db, idOrName: string): SQL | undefined {
  const { endpoints } = db.tables
  return or(eq(endpoints.id, idOrName), eq(endpoints.friendlyId, idOrName))
}

async function selectEndpoints(db: Db, where: SQL | undefined): Promise<Endpoint[]> {
  const { endpoints, endpointSettings } = db.tables
  const rows = await db
    .select({ endpoint: endpoints, settings: endpointSettings.settings, sealedSecret: endpointSettings.sealedSecret })
    .from(endpoints)
    .innerJoin(endpointSettings, eq(endpointSettings.endpointId, endpoints.id))
    .where(where)
    .orderBy(desc(endpoints.createdAt))
  return rows.map(({ endpoint, settings, sealedSecret }) => ({ ...endpoint, sealedSecret, settings: { ...DEFAULT_SETTINGS, ...settings } }))
}

/** A session may take back a name that it gave up. */
async function reserveName(db: Db, sessionId: string, name: string): Promise<boolean> {
  const { endpoints, reservedNames } = db.tables
  if (await db.$count(endpoints, eq(endpoints.friendlyId, name)) > 0) return false
  await db.insert(reservedNames).values({ name, sessionId }).onConflictDoNothing()
  return await db.$count(reservedNames, and(eq(reservedNames.name, name), eq(reservedNames.sessionId, sessionId))) > 0
}
