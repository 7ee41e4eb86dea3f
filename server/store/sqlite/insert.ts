import type Sqlite from 'better-sqlite3'
import { getTableColumns, getTableName } from 'drizzle-orm'
import type { Db } from '../db.ts'
import type { RequestRow } from '../rows.ts'
import { requests } from './schema.ts'

/** A statement opens the table and each index anew, which costs as much as a row does. */
const MAX_ROWS_AT_ONCE = 16

const COLUMNS = Object.values(getTableColumns(requests)).map(({ name }) => name)

export function prepareRequestInsert(client: Sqlite.Database): Db['insertRequests'] {
  const byRowCount: Sqlite.Statement[] = []
  // OR FAIL spares it the journal by which one statement is undone. A failure rolls the whole transaction back anyway.
  const prepare = (count: number): Sqlite.Statement =>
    client.prepare(`INSERT OR FAIL INTO ${getTableName(requests)} (${COLUMNS.join()}) VALUES ${Array(count).fill(`(${COLUMNS.map(() => '?').join()})`).join()}`)

  return async (rows) => {
    for (let start = 0; start < rows.length; start += MAX_ROWS_AT_ONCE) {
      const some = rows.slice(start, start + MAX_ROWS_AT_ONCE)
      const statement = byRowCount[some.length] ??= prepare(some.length)
      statement.run(...valuesOf(some))
    }
  }
}

function valuesOf(rows: RequestRow[]): unknown[] {
  const values: unknown[] = []
  // In the order of the schema.
  for (const row of rows) {
    values.push(row.id, row.sessionId, row.endpointId, row.sessionKey, row.endpointKey, row.seq, row.storedAt, row.pinned, row.undelivered,
      row.bodyFile, row.bodyOffset, row.bodyLength, row.responseFile, row.responseOffset, row.responseLength,
      row.detail, row.holdStage, row.rpcKey, row.headBytes, row.change)
  }
  return values
}
