import { inArray } from 'drizzle-orm'
import { migrated } from '../schema.ts'
import type { Db } from '../sqlite.ts'

export const reads = {
  async whichAreMigrated(db: Db, ids: string[]): Promise<string[]> {
    return (await db.select().from(migrated).where(inArray(migrated.id, ids))).map(({ id }) => id)
  },
}

export const writes = {
  async markMigrated(db: Db, ids: string[]): Promise<void> {
    if (ids.length > 0) await db.insert(migrated).values(ids.map(id => ({ id }))).onConflictDoNothing()
  },
}
