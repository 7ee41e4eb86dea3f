import { and, eq, inArray, lt, sql } from 'drizzle-orm'
import type { Session } from '../../base/model.ts'
import type { Db } from '../db.ts'

export const reads = {
  async sessionById(db: Db, id: string): Promise<Session | undefined> {
    const { sessions } = db.tables
    const [session] = await db.select().from(sessions).where(eq(sessions.id, id))
    return session
  },

  async sessionByFriendlyId(db: Db, friendlyId: string): Promise<Session | undefined> {
    const { sessions } = db.tables
    const [session] = await db.select().from(sessions).where(eq(sessions.friendlyId, friendlyId))
    return session
  },

  async lastSeqs(db: Db, ids: string[]): Promise<Pick<Session, 'id' | 'lastSeq'>[]> {
    const { sessions } = db.tables
    return db.select({ id: sessions.id, lastSeq: sessions.lastSeq }).from(sessions).where(inArray(sessions.id, ids))
  },

  async idleSessions(db: Db, usedBefore: number, limit: number): Promise<string[]> {
    const { sessions } = db.tables
    const idle = await db.select({ id: sessions.id }).from(sessions).where(lt(sessions.lastUsedAt, usedBefore)).limit(limit)
    return idle.map(session => session.id)
  },
}

export const plainWrites = {
  /** Does nothing if its id or friendly ID is taken. */
  async createSession(db: Db, session: Session): Promise<void> {
    const { sessions } = db.tables
    await db.insert(sessions).values(session).onConflictDoNothing()
  },
}

export const writes = {
  async rotateSession(db: Db, id: string, friendlyId: string): Promise<Session | undefined> {
    const { sessions } = db.tables
    const [session] = await db.update(sessions).set({ friendlyId, rotations: sql`${sessions.rotations} + 1` }).where(eq(sessions.id, id)).returning()
    return session
  },

  async touchSession(db: Db, id: string, now: number): Promise<void> {
    const { sessions } = db.tables
    await db.update(sessions).set({ lastUsedAt: now }).where(and(eq(sessions.id, id), lt(sessions.lastUsedAt, now)))
  },
}
