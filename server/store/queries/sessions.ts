import { and, eq, lt, sql } from 'drizzle-orm'
import type { Session } from '../../model.ts'
import { sessions } from '../schema.ts'
import type { Db } from '../sqlite.ts'

export const reads = {
  async sessionById(db: Db, id: string): Promise<Session | undefined> {
    const [session] = await db.select().from(sessions).where(eq(sessions.id, id))
    return session
  },

  async sessionByFriendlyId(db: Db, friendlyId: string): Promise<Session | undefined> {
    const [session] = await db.select().from(sessions).where(eq(sessions.friendlyId, friendlyId))
    return session
  },

  async idleSessions(db: Db, usedBefore: number, limit: number): Promise<string[]> {
    const idle = await db.select({ id: sessions.id }).from(sessions).where(lt(sessions.lastUsedAt, usedBefore)).limit(limit)
    return idle.map(session => session.id)
  },
}

export const writes = {
  /** Does nothing if its id or friendly ID is taken. */
  async createSession(db: Db, session: Session): Promise<void> {
    await db.insert(sessions).values(session).onConflictDoNothing()
  },

  async rotateSession(db: Db, id: string, friendlyId: string): Promise<Session | undefined> {
    const [session] = await db.update(sessions).set({ friendlyId, rotations: sql`${sessions.rotations} + 1` }).where(eq(sessions.id, id)).returning()
    return session
  },

  async touchSession(db: Db, id: string, now: number): Promise<void> {
    await db.update(sessions).set({ lastUsedAt: now }).where(and(eq(sessions.id, id), lt(sessions.lastUsedAt, now)))
  },
}
