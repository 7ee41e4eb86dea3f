import { and, eq, gt, lte, ne, or } from 'drizzle-orm'
import type { Db, Tables } from '../db.ts'

type Login = Tables['logins']['$inferSelect']

export const reads = {
  async isLoginValid(db: Db, id: string, credentials: string, now: number): Promise<boolean> {
    const { logins } = db.tables
    return await db.$count(logins, and(eq(logins.id, id), eq(logins.credentials, credentials), gt(logins.expiresAt, now))) > 0
  },
}

export const plainWrites = {
  async createLogin(db: Db, login: Login): Promise<void> {
    const { logins } = db.tables
    await db.insert(logins).values(login)
  },

  async deleteLogin(db: Db, id: string): Promise<void> {
    const { logins } = db.tables
    await db.delete(logins).where(eq(logins.id, id))
  },

  async deleteStaleLogins(db: Db, credentials: string, now: number): Promise<void> {
    const { logins } = db.tables
    await db.delete(logins).where(or(ne(logins.credentials, credentials), lte(logins.expiresAt, now)))
  },
}
