import { eq } from 'drizzle-orm'
import type { StoredAuthority } from '../../base/model.ts'
import type { Db } from '../db.ts'

export const reads = {
  async findAuthority(db: Db, sessionId: string): Promise<StoredAuthority | undefined> {
    const { authorities } = db.tables
    const [authority] = await db.select().from(authorities).where(eq(authorities.sessionId, sessionId))
    return authority
  },
}

export const writes = {
  /** Gives the one that holds afterwards: unless it `replaces`, that of whoever came first. Undefined if the session is gone. */
  async setAuthority(db: Db, authority: StoredAuthority, { replaces }: { replaces: boolean }): Promise<StoredAuthority | undefined> {
    const { authorities, sessions } = db.tables
    if (await db.$count(sessions, eq(sessions.id, authority.sessionId)) === 0) return undefined
    if (replaces) await db.delete(authorities).where(eq(authorities.sessionId, authority.sessionId))
    await db.insert(authorities).values(authority).onConflictDoNothing()
    return reads.findAuthority(db, authority.sessionId)
  },
}
