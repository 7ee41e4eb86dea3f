import { join } from 'node:path'
import { getTableColumns, getTableName, sql } from 'drizzle-orm'
import { drizzle } from 'drizzle-orm/node-postgres'
import { migrate } from 'drizzle-orm/node-postgres/migrator'
import pg from 'pg'
import { ClaimLost, type Db, type Engine, type Scope, type WritingConnection } from '../db.ts'
import type { RequestRow } from '../rows.ts'
import { refuseNewer, requireCurrent } from '../versions.ts'
import { CHANNEL, connect, createPool, escaping, LOCKS, type Query } from './connect.ts'
import * as tables from './schema.ts'

const READING_CONNECTIONS = 4
const OLDEST_VERSION = 14

/** Until a burst has been analysed, the planner takes its endpoint for small, and would sort all of it for every window of a scan. */
const IN_INDEX_ORDER = 'SET enable_sort = off'

const UNHURRIED = 'SET LOCAL idle_in_transaction_session_timeout = 0'

export const postgres: Engine = {
  async openForReading({ databaseUrl = '' }, { isForScans } = {}) {
    const pool = createPool(databaseUrl, 'reader', READING_CONNECTIONS, isForScans ? [IN_INDEX_ORDER] : [])
    return { db: toDb((query, values) => pool.query(query, values)), close: () => pool.end() }
  },

  async openForWriting({ location: { databaseUrl = '' }, migrationsFolder }) {
    // Another node's migration, or a restore, may take any time.
    const client = await connect(databaseUrl, 'set-up', 0)
    try {
      await refuseUnfit(client)
      await client.query(`SELECT pg_advisory_lock(${LOCKS.setUp})`)
      refuseNewer(await versionOf(client), ownOf(migrationsFolder))
      await migrate(drizzle(client), { migrationsFolder: ownOf(migrationsFolder) })
    }
    catch (error) {
      await client.end()
      throw error
    }
    return writingThrough(client, databaseUrl)
  },

  async openAsGuest({ location: { databaseUrl = '' }, migrationsFolder }) {
    const client = await connect(databaseUrl, 'backup', 0)
    requireCurrent(await versionOf(client), ownOf(migrationsFolder))
    return {
      db: toDb((query, values) => client.query(query, values)),
      async snapshot(work) {
        await client.query(`BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; ${UNHURRIED}`)
        const result = await work()
        await client.query('COMMIT')
        return result
      },
      close: () => client.end(),
    }
  },
}

/** One connection at a time. A broken one is replaced between transactions, never inside one. */
function writingThrough(setUp: pg.Client, url: string): WritingConnection {
  let client: pg.Client | undefined = setUp
  const query: Query = (config, values) => client ? client.query(config, values) : Promise.reject(new Error('The connection to PostgreSQL was lost'))

  /** Ending a connection rolls its transaction back, in whatever state a failure left it. */
  async function drop(): Promise<void> {
    const dropped = client
    client = undefined
    await dropped?.end()
  }

  async function begin(scope: Scope): Promise<void> {
    if (!client) {
      const opened = client = await connect(url, 'writer')
      opened.once('error', () => client === opened && void drop())
    }
    const files = [...new Set(scope.files)]
    const results = [await query(beginning(scope.sessions ?? [], files))].flat()
    if (files.length > 0 && results.at(-1)?.rowCount !== files.length) throw new ClaimLost()
  }

  const transaction: WritingConnection['transaction'] = async (work, scope = {}) => {
    try {
      await begin(scope)
      const result = await work()
      // After a failed statement COMMIT succeeds, and rolls back.
      if ((await query('COMMIT')).command !== 'COMMIT') throw new Error('PostgreSQL rolled the transaction back')
      return result
    }
    catch (error) {
      void drop()
      throw error
    }
  }

  return {
    db: toDb(query),
    isShared: true,
    transaction,
    finishSetUp: drop,
    load: work => transaction(async () => {
      await query(UNHURRIED)
      const { rows: [alone] } = await query(`SELECT pg_try_advisory_xact_lock(${LOCKS.serving}) AS "isAlone"`)
      if (!alone.isAlone) throw new Error('a Tapline server is using it. Stop every node first')
      await work()
      for (const table of [tables.sessions, tables.endpoints].map(getTableName)) await query(`SELECT setval(pg_get_serial_sequence('${table}', 'key'), max(key)) FROM ${table}`)
      await query('ANALYZE')
    }),
    // That is autovacuum's job.
    shrink: async () => false,
    // A standby, or a server that has been made read-only, refuses this.
    probe: () => transaction(async () => void await query('DELETE FROM facts WHERE false')),
    close: drop,
  }
}

/** All in one round trip. Every node locks sessions in the same order, so none can wait for another in a circle. */
function beginning(sessions: string[], files: string[]): string {
  const list = (values: string[]): string => [...new Set(values)].map(pg.escapeLiteral).join()
  return [
    'BEGIN',
    ...sessions.length > 0 ? [`SELECT FROM sessions WHERE id IN (${list(sessions)}) ORDER BY id FOR UPDATE`] : [],
    ...files.length > 0 ? [`SELECT FROM claims WHERE name IN (${list(files)}) FOR KEY SHARE`] : [],
  ].join(';')
}

const REQUEST_COLUMNS = Object.entries(getTableColumns(tables.requests))

/** One array for each column, so that one prepared statement takes any number of rows. */
const INSERT_REQUESTS = {
  name: 'insert requests',
  text: `INSERT INTO requests (${REQUEST_COLUMNS.map(([, { name }]) => name).join()})
    SELECT * FROM unnest(${REQUEST_COLUMNS.map(([, column], index) => `$${index + 1}::${column.dataType === 'number' ? 'bigint' : 'text'}[]`).join()})`,
}

function toDb(unescaped: Query): Db {
  const query = escaping(unescaped)
  const own: Pick<Db, 'jsonRows' | 'insertRequests' | 'values' | 'folded' | 'invalidate'> = {
    jsonRows: parameter => ({
      table: sql`json_array_elements(${sql.placeholder(parameter)}::json) AS given`,
      text: index => sql.raw(`(given.value ->> ${index})`),
      number: index => sql.raw(`(given.value ->> ${index})::bigint`),
    }),
    insertRequests: async rows => void await query({ ...INSERT_REQUESTS }, REQUEST_COLUMNS.map(([field]) => rows.map(row => row[field as keyof RequestRow]))),
    async values<Row>(given: Parameters<Db['values']>[0]) {
      const { sql: text, params } = given.toSQL()
      return (await query({ text, rowMode: 'array' } as pg.QueryConfig, params)).rows as Row[]
    },
    // ILIKE would fold by the database's locale, which is many times slower.
    folded: column => sql`lower(${column} COLLATE "C")`,
    invalidate: async endpointId => void await query('SELECT pg_notify($1, $2)', [CHANNEL, JSON.stringify({ hints: [{ kind: 'stale', endpointId }] })]),
  }
  // Drizzle asks nothing else of a client. For the second cast, see `Db`.
  return Object.assign(drizzle({ client: { query } as pg.Client }), { tables, ...own }) as unknown as Db
}

function ownOf(migrationsFolder: string): string {
  return join(migrationsFolder, 'postgres')
}

async function refuseUnfit(client: pg.Client): Promise<void> {
  const { rows: [{ version, encoding }] } = await client.query('SELECT current_setting(\'server_version_num\')::int / 10000 AS version, current_setting(\'server_encoding\') AS encoding')
  if (version < OLDEST_VERSION) throw new Error(`it is PostgreSQL ${version}, and Tapline needs ${OLDEST_VERSION} or later`)
  if (encoding !== 'UTF8') throw new Error(`its encoding is ${encoding}. Create the database with ENCODING 'UTF8'`)
}

async function versionOf(client: pg.Client): Promise<number> {
  const { rows: [{ found }] } = await client.query('SELECT to_regclass(\'drizzle.__drizzle_migrations\') AS found')
  return found ? Number((await client.query('SELECT max(created_at) AS version FROM drizzle.__drizzle_migrations')).rows[0].version) : 0
}
