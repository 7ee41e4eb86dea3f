import { existsSync } from 'node:fs'
import { mkdir } from 'node:fs/promises'
import Sqlite from 'better-sqlite3'
import { sql, type Column, type Query } from 'drizzle-orm'
import { drizzle } from 'drizzle-orm/better-sqlite3'
import { migrate } from 'drizzle-orm/better-sqlite3/migrator'
import { LRUCache } from 'lru-cache'
import type { Connection, Db, Engine } from '../db.ts'
import { sqliteFile } from '../../base/config/store-location.ts'
import type { RequestRow } from '../rows.ts'
import { refuseNewer, requireCurrent } from '../versions.ts'
import { prepareRequestInsert } from './insert.ts'
import { lockFolder } from './lock.ts'
import * as tables from './schema.ts'

const BUSY_TIMEOUT_MS = 2000
const PAGES_FREED_AT_ONCE = 256

/** SQLite's writers do not queue but try again, and a busy server leaves few gaps. */
const GUEST_TIMEOUT_MS = 30_000

const WRITER_PRAGMAS = [
  // These two take effect only before the first table exists. A commit writes a dozen pages whole for a few rows, so small ones are cheaper.
  'page_size = 4096',
  'auto_vacuum = INCREMENTAL',
  'journal_mode = WAL',
  // In WAL mode anything less than FULL can lose the last commits to a power cut.
  'synchronous = FULL',
  // On macOS a plain fsync stops at the drive's cache.
  'fullfsync = ON',
  // Headers hold credentials, so a deleted row is overwritten.
  'secure_delete = ON',
  'foreign_keys = ON',
  // In pages. A commit that has split one walks through the whole cache, so a larger one is slower.
  'cache_size = 2000',
  'temp_store = MEMORY',
  // A page that many commits change is copied to the database once for each checkpoint, so fewer are cheaper.
  'wal_autocheckpoint = 8000',
]

export const sqlite: Engine = {
  async openForReading(location) {
    const client = new Sqlite(sqliteFile(location), { readonly: true, timeout: BUSY_TIMEOUT_MS })
    client.pragma('cache_size = -8192')
    return toConnection(client)
  },

  async openForWriting({ location, migrationsFolder, lockWaitMs }) {
    await mkdir(location.folder, { recursive: true, mode: 0o700 })
    const unlock = await lockFolder(location.folder, lockWaitMs)
    const client = new Sqlite(sqliteFile(location), { timeout: BUSY_TIMEOUT_MS })
    const close = async (): Promise<void> => {
      client.close()
      unlock()
    }
    try {
      refuseNewer(versionOf(client), migrationsFolder)
      for (const pragma of WRITER_PRAGMAS) client.pragma(pragma)
      migrate(drizzle(client), { migrationsFolder })
    }
    catch (error) {
      await close()
      throw error
    }
    const transaction = transactionsOn(client, 'BEGIN IMMEDIATE')
    return {
      ...toConnection(client),
      close,
      isShared: false,
      transaction,
      // For both, the folder's lock already keeps everybody else out.
      finishSetUp: async () => undefined,
      load: transaction,
      shrink: async () => shrink(client),
      probe: async () => void client.pragma('user_version = 0'),
    }
  },

  async openAsGuest({ location, migrationsFolder }) {
    if (!existsSync(sqliteFile(location))) requireCurrent(0, migrationsFolder)
    const client = new Sqlite(sqliteFile(location), { timeout: GUEST_TIMEOUT_MS })
    requireCurrent(versionOf(client), migrationsFolder)
    return { ...toConnection(client), snapshot: transactionsOn(client, 'BEGIN') }
  },
}

function toConnection(client: Sqlite.Database): Connection {
  let insert: Db['insertRequests'] | undefined
  // A search runs the same two statements for each of its windows.
  const recent = new LRUCache<string, Sqlite.Statement>({ max: 16 })
  const db: Db = Object.assign(drizzle(client), {
    tables,
    jsonRows(parameter: string) {
      const column = (index: number): ReturnType<typeof sql.raw> => sql.raw(`(given.value ->> ${index})`)
      return { table: sql`json_each(${sql.placeholder(parameter)}) AS given`, text: column, number: column }
    },
    insertRequests: (rows: RequestRow[]) => (insert ??= prepareRequestInsert(client))(rows),
    async values<Row>(query: { toSQL: () => Query }) {
      const { sql: text, params } = query.toSQL()
      const prepared = recent.get(text) ?? client.prepare(text).raw()
      recent.set(text, prepared)
      return prepared.all(params) as Row[]
    },
    // SQLite's LIKE does so by itself.
    folded: (column: Column) => sql`${column}`,
    // There is no other node.
    invalidate: async () => undefined,
  })
  return { db, close: async () => void client.close() }
}

/** Drizzle's own SQLite transactions cannot span an await. */
function transactionsOn(client: Sqlite.Database, beginning: string): <Result>(work: () => Promise<Result>) => Promise<Result> {
  const [begin, commit] = [client.prepare(beginning), client.prepare('COMMIT')]
  return async (work) => {
    begin.run()
    try {
      const result = await work()
      commit.run()
      return result
    }
    finally {
      // A full disk rolls the transaction back by itself.
      if (client.inTransaction) client.exec('ROLLBACK')
    }
  }
}

function shrink(client: Sqlite.Database): boolean {
  const freePages = (): number => client.pragma('freelist_count', { simple: true }) as number
  const before = freePages()
  client.pragma(`incremental_vacuum(${PAGES_FREED_AT_ONCE})`)
  const after = freePages()
  if (after > 0 && after < before) return true

  // The log still holds the pages as they were. Emptying it is not worth making captures wait for a reader.
  client.pragma('busy_timeout = 0')
  try {
    client.pragma('wal_checkpoint(TRUNCATE)')
  }
  finally {
    client.pragma(`busy_timeout = ${BUSY_TIMEOUT_MS}`)
  }
  return false
}

function versionOf(client: Sqlite.Database): number {
  if (!client.prepare('SELECT 1 FROM sqlite_master WHERE name = \'__drizzle_migrations\'').get()) return 0
  return Number(client.prepare('SELECT max(created_at) FROM __drizzle_migrations').pluck().get())
}
