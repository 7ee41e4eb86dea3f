import { and, desc, eq, getTableColumns } from 'drizzle-orm'
import type { AccessKey } from '../../base/model.ts'
import type { Db, Tables } from '../db.ts'

export const reads = {
  async listKeys(db: Db, sessionId: string): Promise<AccessKey[]> {
    const { apiKeys } = db.tables
    return db.select(withoutHash(db)).from(apiKeys).where(eq(apiKeys.sessionId, sessionId)).orderBy(desc(apiKeys.createdAt))
  },

  async keyByHash(db: Db, hash: string): Promise<AccessKey | undefined> {
    const { apiKeys } = db.tables
    const [key] = await db.select(withoutHash(db)).from(apiKeys).where(eq(apiKeys.hash, hash))
    return key
  },
}

export const writes = {
  /** False if the session has as many as it may. */
  async createKey(db: Db, key: AccessKey, hash: string, limit: number): Promise<boolean> {
    const { apiKeys } = db.tables
    if (await db.$count(apiKeys, eq(apiKeys.sessionId, key.sessionId)) >= limit) return false
    await db.insert(apiKeys).values({ ...key, hash })
    return true
  },

  async deleteKey(db: Db, sessionId: string, id: string): Promise<boolean> {
    const { apiKeys } = db.tables
    return (await db.delete(apiKeys).where(and(eq(apiKeys.id, id), eq(apiKeys.sessionId, sessionId))).returning({ id: apiKeys.id })).length > 0
  },
}

export const plainWrites = {
  async touchKey(db: Db, id: string, now: number): Promise<void> {
    const { apiKeys } = db.tables
    await db.update(apiKeys).set({ lastUsedAt: now }).where(eq(apiKeys.id, id))
  },
}

function withoutHash({ tables }: Db): Omit<Tables['apiKeys']['_']['columns'], 'hash'> {
  const { hash: _hash, ...columns } = getTableColumns(tables.apiKeys)
  return columns
}
