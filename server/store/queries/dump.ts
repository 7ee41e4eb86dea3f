// Whole tables, out of a database and into one.
import { asc, sql, type Column } from 'drizzle-orm'
import type { Db } from '../db.ts'
import type { RequestRow } from '../rows.ts'

/** All that a backup holds, each after those that it refers to. A page has fewer rows where those can be large. */
export const DUMPED = {
  sessions: { order: ['key'], page: 1000 },
  endpoints: { order: ['key'], page: 1000 },
  endpointSettings: { order: ['endpointId'], page: 20 },
  reservedNames: { order: ['name'], page: 1000 },
  apiKeys: { order: ['id'], page: 1000 },
  authorities: { order: ['sessionId'], page: 1000 },
  logins: { order: ['id'], page: 1000 },
  migrated: { order: ['id'], page: 1000 },
  imports: { order: ['key'], page: 1000 },
  requests: { order: ['sessionKey', 'seq'], page: 500 },
  deliveries: { order: ['requestId', 'number'], page: 20 },
  messages: { order: ['requestId', 'number'], page: 100 },
} as const

export type TableName = keyof typeof DUMPED
export type Row = Record<string, unknown>

export const TABLE_NAMES = Object.keys(DUMPED) as TableName[]

export async function* readTable(db: Db, name: TableName): AsyncGenerator<Row[]> {
  const { order, page } = DUMPED[name]
  const table = db.tables[name]
  const columns = order.map(field => table[field as keyof typeof table] as unknown as Column)
  for (let last: Row | undefined; ;) {
    const after = last && sql`(${sql.join(columns, sql`,`)}) > (${sql.join(order.map(field => sql`${last?.[field]}`), sql`,`)})`
    const rows: Row[] = await db.select().from(table).where(after).orderBy(...columns.map(column => asc(column))).limit(page)
    if (rows.length === 0) return
    yield rows
    last = rows.at(-1)
  }
}

export async function insertRows(db: Db, name: TableName, rows: Row[]): Promise<void> {
  // The rows of an older backup have no count of their heads.
  if (name === 'requests') await db.insertRequests(rows.map(row => ({ headBytes: 0, change: null, ...row }) as RequestRow))
  else await db.insert(db.tables[name]).values(rows as never[])
}

export async function countRows(db: Db, name: TableName): Promise<number> {
  return db.$count(db.tables[name])
}
