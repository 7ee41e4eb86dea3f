import Sqlite from 'better-sqlite3'
import { getTableColumns, getTableName, sql, type SQL } from 'drizzle-orm'
import { drizzle, type BetterSQLite3Database } from 'drizzle-orm/better-sqlite3'
import { migrate } from 'drizzle-orm/better-sqlite3/migrator'
import { readMigrationFiles } from 'drizzle-orm/migrator'
import type { RequestRow } from './rows.ts'
import { requests } from './schema.ts'

/** Queries use only drizzle's builder and await every call, so that they do not depend on SQLite being synchronous. */
export type Db = BetterSQLite3Database & { $client: Sqlite.Database }

const BUSY_TIMEOUT_MS = 2000
const PAGES_FREED_AT_ONCE = 256

export function openForReading(file: string): Db {
  const client = new Sqlite(file, { readonly: true, timeout: BUSY_TIMEOUT_MS })
  client.pragma('cache_size = -8192')
  return drizzle(client)
}

export function openForWriting(file: string, migrationsFolder: string): Db {
  const db = drizzle(new Sqlite(file, { timeout: BUSY_TIMEOUT_MS }))
  try {
    refuseNewerStore(db, migrationsFolder)
    for (const pragma of [
      // These two take effect only before the first table exists. Each page costs a commit two system calls, so larger ones are cheaper.
      'page_size = 8192',
      'auto_vacuum = INCREMENTAL',
      'journal_mode = WAL',
      // In WAL mode anything less than FULL can lose the last commits to a power cut.
      'synchronous = FULL',
      // On macOS a plain fsync stops at the drive's cache.
      'fullfsync = ON',
      // Headers hold credentials, so a deleted row is overwritten.
      'secure_delete = ON',
      'foreign_keys = ON',
      'cache_size = -16384',
      'temp_store = MEMORY',
      // A page that many commits change is copied to the database once for each checkpoint, so fewer are cheaper.
      'wal_autocheckpoint = 8000',
    ]) db.$client.pragma(pragma)
    migrate(db, { migrationsFolder })
    return db
  }
  catch (error) {
    db.$client.close()
    throw error
  }
}

/** Drizzle's own SQLite transactions cannot span an await. The caller runs one of these at a time. */
export async function transaction<Result>(db: Db, work: () => Promise<Result>): Promise<Result> {
  db.$client.exec('BEGIN IMMEDIATE')
  try {
    const result = await work()
    db.$client.exec('COMMIT')
    return result
  }
  finally {
    // A full disk rolls the transaction back by itself.
    if (db.$client.inTransaction) db.$client.exec('ROLLBACK')
  }
}

export interface Statement<Result> {
  execute: (values: Record<string, unknown>) => PromiseLike<Result>
}

const statements = new WeakMap<Db, Map<unknown, unknown>>()

/** Builds a statement once for each connection. For those that run with every forwarded request, building costs more than running. */
export function prepared<Result>(db: Db, build: (db: Db) => Statement<Result>): Statement<Result> {
  const known = statements.get(db) ?? new Map()
  if (!known.has(build)) statements.set(db, known.set(build, build(db)))
  return known.get(build) as Statement<Result>
}

/** A table for a statement to join, made from one parameter: a JSON array of rows, each an array of values. */
export function jsonRows(parameter: string): { table: SQL, column: (index: number) => SQL } {
  return { table: sql`json_each(${sql.placeholder(parameter)}) AS given`, column: index => sql.raw(`(given.value ->> ${index})`) }
}

/** The one statement that goes round drizzle, whose placeholder filling costs as much as the insert. */
export function prepareRequestInsert(db: Db): (rows: RequestRow[]) => Promise<void> {
  const columns = getTableColumns(requests)
  const fields = Object.keys(columns) as (keyof RequestRow)[]
  const names = fields.map(field => columns[field].name)
  const insert = db.$client.prepare(`INSERT INTO ${getTableName(requests)} (${names.join()}) VALUES (${names.map(() => '?').join()})`)
  return async (rows) => {
    for (const row of rows) insert.run(...fields.map(field => row[field]))
  }
}

/** Hands a few free pages back to the file system, and says whether more are left. */
export function shrink(db: Db): boolean {
  const freePages = (): number => db.$client.pragma('freelist_count', { simple: true }) as number
  const before = freePages()
  db.$client.pragma(`incremental_vacuum(${PAGES_FREED_AT_ONCE})`)
  const after = freePages()
  if (after > 0 && after < before) return true

  // The log still holds the pages as they were. Emptying it is not worth making captures wait for a reader.
  db.$client.pragma('busy_timeout = 0')
  try {
    db.$client.pragma('wal_checkpoint(TRUNCATE)')
  }
  finally {
    db.$client.pragma(`busy_timeout = ${BUSY_TIMEOUT_MS}`)
  }
  return false
}

/** Commits a write that changes nothing, and throws if that fails. */
export function probe(db: Db): void {
  db.$client.pragma('user_version = 0')
}

function refuseNewerStore(db: Db, migrationsFolder: string): void {
  if (!db.get(sql`SELECT 1 FROM sqlite_master WHERE name = '__drizzle_migrations'`)) return
  const { applied } = db.get<{ applied: number | null }>(sql`SELECT max(created_at) AS applied FROM __drizzle_migrations`)
  const known = Math.max(...readMigrationFiles({ migrationsFolder }).map(migration => migration.folderMillis))
  if ((applied ?? 0) > known) {
    throw new Error('it was written by a newer version of Tapline. Upgrade Tapline, or set STORAGE_PATH to another folder. Nothing was changed')
  }
}
