import { inArray } from 'drizzle-orm'
import type { Db } from '../db.ts'

export const reads = {
  async whichAreMigrated(db: Db, ids: string[]): Promise<string[]> {
    const { migrated } = db.tables
    return (await db.select().from(migrated).where(inArray(migrated.id, ids))).map(({ id }) => id)
  },
}

export const plainWrites = {
  async markMigrated(db: Db, ids: string[]): Promise<void> {
    const { migrated } = db.tables
    if (ids.length > 0) await db.insert(migrated).values(ids.map(id => ({ id }))).onConflictDoNothing()
  },
}
