import { and, desc, eq, gte, lt, or, sql, type Column, type SQL } from 'drizzle-orm'
import { DEFAULT_SETTINGS, type EndpointSettings } from '#shared/endpoint-settings.ts'
import type { Endpoint, EndpointCaps, EndpointRef, EndpointSummary, EndpointUpdate } from '../../base/model.ts'
import { settingsDigest } from '../../base/settings-digest.ts'
import { statement, type Db } from '../db.ts'
import { PAGE_BYTES, sizeOf, upTo } from './pages.ts'

const LISTED_AT_ONCE = 500

export interface NewEndpoint extends EndpointRef {
  friendlyId: string
  createdAt: number
}

const NO_CAPS: EndpointCaps = { endpoints: Infinity, sessionBytes: Infinity }

type Saved = Endpoint | 'name-taken' | 'missing' | 'no-room'

const countingIntoEndpoint = statement((db) => {
  const { endpoints } = db.tables
  return db.update(endpoints).set({ storedBytes: plus(endpoints.storedBytes, 'bytes') }).where(eq(endpoints.id, sql.placeholder('id')))
})

const countingIntoSession = statement((db) => {
  const { sessions } = db.tables
  return db.update(sessions)
    .set({ storedBytes: plus(sessions.storedBytes, 'bytes'), lastChange: plus(sessions.lastChange, 'changes') })
    .where(eq(sessions.id, sql.placeholder('id')))
    .returning({ lastChange: sessions.lastChange })
})

export const reads = {
  /** Newest first. */
  async listEndpoints(db: Db, sessionId: string): Promise<EndpointSummary[]> {
    const { endpoints } = db.tables
    return db.select().from(endpoints).where(eq(endpoints.sessionId, sessionId)).orderBy(desc(endpoints.createdAt))
  },

  /** Some of those made before a time, with their settings, newest first. No two of a session's are made at the same time. */
  async endpointsBefore(db: Db, sessionId: string, createdBefore: number): Promise<Endpoint[]> {
    const { endpoints, endpointSettings } = db.tables
    const earlier = and(eq(endpoints.sessionId, sessionId), lt(endpoints.createdAt, createdBefore))
    const sizes = await db
      .select({ createdAt: endpoints.createdAt, size: sizeOf(endpointSettings.settings) })
      .from(endpoints)
      .innerJoin(endpointSettings, eq(endpointSettings.endpointId, endpoints.id))
      .where(earlier)
      .orderBy(desc(endpoints.createdAt))
      .limit(LISTED_AT_ONCE)
    const last = upTo(sizes, PAGE_BYTES).at(-1)
    if (!last) return []
    const found = await selectEndpoints(db, and(earlier, gte(endpoints.createdAt, last.createdAt)))
    // They can have been deleted between the two statements.
    return found.length > 0 ? found : reads.endpointsBefore(db, sessionId, last.createdAt)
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
  async createEndpoint(db: Db, endpoint: NewEndpoint, changes: EndpointUpdate, caps = NO_CAPS): Promise<Saved | 'too-many'> {
    const { endpoints, endpointSettings, sessions } = db.tables
    if (await db.$count(sessions, eq(sessions.id, endpoint.sessionId)) === 0) return 'missing'
    if (await db.$count(endpoints, eq(endpoints.sessionId, endpoint.sessionId)) >= caps.endpoints) return 'too-many'
    if (!await hasRoom(db, endpoint.sessionId, growthOf(DEFAULT_SETTINGS, changes), caps)) return 'no-room'
    if (!await reserveName(db, endpoint.sessionId, endpoint.friendlyId)) return 'name-taken'

    // Two endpoints made in one millisecond must still list newest first.
    const [newest] = await db.select({ at: sql<number | null>`max(${endpoints.createdAt})` }).from(endpoints).where(eq(endpoints.sessionId, endpoint.sessionId))
    const createdAt = Math.max(endpoint.createdAt, (newest?.at ?? 0) + 1)
    await db.insert(endpoints).values({ ...endpoint, createdAt, lastUsedAt: endpoint.createdAt })
    await db.insert(endpointSettings).values({ endpointId: endpoint.id, settings: {} })
    return writes.updateEndpoint(db, endpoint, changes)
  },

  async updateEndpoint(db: Db, ref: EndpointRef, changes: EndpointUpdate, caps = NO_CAPS): Promise<Saved> {
    const { endpoints, endpointSettings } = db.tables
    const [current] = await selectEndpoints(db, isEndpoint(db, ref))
    if (!current) return 'missing'

    const { name = current.name, friendlyId = current.friendlyId, sealedSecret = current.sealedSecret, ruleCounts } = changes
    const growth = growthOf(current.settings, changes)
    if (!await hasRoom(db, ref.sessionId, growth, caps)) return 'no-room'
    if (friendlyId !== current.friendlyId && !await reserveName(db, ref.sessionId, friendlyId)) return 'name-taken'

    const settings = { ...current.settings, ...settingsIn(changes) }
    const counting = ruleCounts || changes.rules ? { ruleCounts: ruleCounts ?? [], rulesVersion: current.rulesVersion + 1 } : {}
    // Settings from before they counted can shrink by more than was ever counted.
    const settingsBytes = Math.max(0, current.settingsBytes + growth)
    await db.update(endpoints).set({ name, friendlyId, settingsBytes, ...counting }).where(isEndpoint(db, ref))
    await countBytes(db, ref, settingsBytes - current.settingsBytes)
    await db.update(endpointSettings).set({ settings, sealedSecret }).where(eq(endpointSettings.endpointId, ref.id))
    await db.invalidate(ref.id)
    return { ...current, name, friendlyId, settings, sealedSecret, ...counting }
  },

  /** Writes to one session take turns on all nodes, so nothing comes between the check and the update. */
  async updateEndpointIfUnchanged(
    db: Db,
    seen: EndpointRef & { digest: string },
    changes: EndpointUpdate,
    caps: EndpointCaps,
  ): Promise<Saved | 'stale'> {
    const [current] = await selectEndpoints(db, isEndpoint(db, seen))
    if (current && settingsDigest(current) !== seen.digest) return 'stale'
    return writes.updateEndpoint(db, seen, changes, caps)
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

async function countBytes(db: Db, { id, sessionId }: EndpointRef, bytes: number): Promise<void> {
  if (bytes === 0) return
  await countingIntoEndpoint(db, { id, bytes })
  await countingIntoSession(db, { id: sessionId, bytes, changes: 0 })
}

/** Counts the bytes that a change to a request adds, and gives the change its number. */
export async function countChange(db: Db, { id, sessionId }: EndpointRef, bytes: number): Promise<number> {
  if (bytes !== 0) await countingIntoEndpoint(db, { id, bytes })
  const [session] = await countingIntoSession(db, { id: sessionId, bytes, changes: 1 })
  return session?.lastChange ?? 0
}

function plus(column: Column, placeholder: string): SQL {
  return sql`${column} + ${sql.placeholder(placeholder)}`
}

export function isEndpoint(db: Db, ref: EndpointRef): SQL | undefined {
  const { endpoints } = db.tables
  return and(eq(endpoints.id, ref.id), eq(endpoints.sessionId, ref.sessionId))
}

function isCalled(db: Db, idOrName: string): SQL | undefined {
  const { endpoints } = db.tables
  return or(eq(endpoints.id, idOrName), eq(endpoints.friendlyId, idOrName))
}

async function selectEndpoints(db: Db, where: SQL | undefined): Promise<(Endpoint & { settingsBytes: number })[]> {
  const { endpoints, endpointSettings } = db.tables
  const rows = await db
    .select({ endpoint: endpoints, settings: endpointSettings.settings, sealedSecret: endpointSettings.sealedSecret })
    .from(endpoints)
    .innerJoin(endpointSettings, eq(endpointSettings.endpointId, endpoints.id))
    .where(where)
    .orderBy(desc(endpoints.createdAt))
  return rows.map(({ endpoint, settings, sealedSecret }) => ({ ...endpoint, sealedSecret, settings: { ...DEFAULT_SETTINGS, ...settings } }))
}

function settingsIn({ name: _name, friendlyId: _id, sealedSecret: _secret, ruleCounts: _counts, ...settings }: EndpointUpdate): Partial<EndpointSettings> {
  return settings
}

/** How many bytes the changes add to the settings. */
function growthOf(current: EndpointSettings, changes: EndpointUpdate): number {
  const bytesOf = (value: unknown): number => Buffer.byteLength(JSON.stringify(value) ?? '')
  return Object.entries(settingsIn(changes)).reduce((sum, [name, value]) => sum + bytesOf(value) - bytesOf(current[name as keyof EndpointSettings]), 0)
}

/** Requests make room for settings, but settings are never evicted, so they alone must fit. */
async function hasRoom(db: Db, sessionId: string, growth: number, { sessionBytes }: EndpointCaps): Promise<boolean> {
  const { endpoints } = db.tables
  if (growth <= 0 || sessionBytes === Infinity) return true
  const [used] = await db.select({ bytes: sql<number | null>`sum(${endpoints.settingsBytes})` }).from(endpoints).where(eq(endpoints.sessionId, sessionId))
  return (used?.bytes ?? 0) + growth <= sessionBytes
}

/** A session may take back a name that it gave up. */
async function reserveName(db: Db, sessionId: string, name: string): Promise<boolean> {
  const { endpoints, reservedNames } = db.tables
  if (await db.$count(endpoints, eq(endpoints.friendlyId, name)) > 0) return false
  await db.insert(reservedNames).values({ name, sessionId }).onConflictDoNothing()
  return await db.$count(reservedNames, and(eq(reservedNames.name, name), eq(reservedNames.sessionId, sessionId))) > 0
}
