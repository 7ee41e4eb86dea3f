import { and, desc, eq, getTableColumns } from 'drizzle-orm'
import type { AccessKey } from '../../model.ts'
import { apiKeys } from '../schema.ts'
import type { Db } from '../sqlite.ts'

const { hash: _hash, ...WITHOUT_HASH } = getTableColumns(apiKeys)

export const reads = {
  async listKeys(db: Db, sessionId: string): Promise<AccessKey[]> {
    return db.select(WITHOUT_HASH).from(apiKeys).where(eq(apiKeys.sessionId, sessionId)).orderBy(desc(apiKeys.createdAt))
  },

  async keyByHash(db: Db, hash: string): Promise<AccessKey | undefined> {
    const [key] = await db.select(WITHOUT_HASH).from(apiKeys).where(eq(apiKeys.hash, hash))
    return key
  },
}

export const writes = {
  /** False if the session has as many as it may. */
  async createKey(db: Db, key: AccessKey, hash: string, limit: number): Promise<boolean> {
    if (await db.$count(apiKeys, eq(apiKeys.sessionId, key.sessionId)) >= limit) return false
    await db.insert(apiKeys).values({ ...key, hash })
    return true
  },

  async touchKey(db: Db, id: string, now: number): Promise<void> {
    await db.update(apiKeys).set({ lastUsedAt: now }).where(eq(apiKeys.id, id))
  },

  async deleteKey(db: Db, sessionId: string, id: string): Promise<boolean> {
    return (await db.delete(apiKeys).where(and(eq(apiKeys.id, id), eq(apiKeys.sessionId, sessionId))).returning({ id: apiKeys.id })).length > 0
  },
}
