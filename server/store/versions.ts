// A database's version is the date of the last migration that it has had.
import { readMigrationFiles } from 'drizzle-orm/migrator'

export function refuseNewer(applied: number, migrationsFolder: string): void {
  if (applied > latestIn(migrationsFolder)) throw new Error('it was written by a newer version of Tapline. Upgrade Tapline, or use another store. Nothing was changed')
}

export function requireCurrent(applied: number, migrationsFolder: string): void {
  refuseNewer(applied, migrationsFolder)
  if (applied === 0) throw new Error('there is no store there. Use the same STORAGE_PATH and DATABASE_URL as the server')
  if (applied < latestIn(migrationsFolder)) throw new Error('it was written by an older version of Tapline. Use that version, or start this one on it first')
}

function latestIn(migrationsFolder: string): number {
  return Math.max(...readMigrationFiles({ migrationsFolder }).map(migration => migration.folderMillis))
}
