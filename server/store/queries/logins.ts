import { and, eq, gt, lte, ne, or } from 'drizzle-orm'
import { logins } from '../schema.ts'
import type { Db } from '../sqlite.ts'

type Login = typeof logins.$inferSelect

export const reads = {
  async isLoginValid(db: Db, id: string, credentials: string, now: number): Promise<boolean> {
    return await db.$count(logins, and(eq(logins.id, id), eq(logins.credentials, credentials), gt(logins.expiresAt, now))) > 0
  },
}

export const writes = {
  async createLogin(db: Db, login: Login): Promise<void> {
    await db.insert(logins).values(login)
  },

  async deleteLogin(db: Db, id: string): Promise<void> {
    await db.delete(logins).where(eq(logins.id, id))
  },

  async deleteStaleLogins(db: Db, credentials: string, now: number): Promise<void> {
    await db.delete(logins).where(or(ne(logins.credentials, credentials), lte(logins.expiresAt, now)))
  },
}
