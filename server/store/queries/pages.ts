// A row can be a hundred times its usual size, so whatever reads many of them goes by bytes and not by count.
import { and, asc, desc, gt, gte, lt, lte, sql, type Column, type SQL } from 'drizzle-orm'
import type { Page, SomeRequests } from '../../base/model.ts'
import type { Db } from '../db.ts'
import { fromRow, type RequestRow } from '../rows.ts'

/** A few milliseconds of work for each thread that handles them. */
export const PAGE_BYTES = 256 * 1024

/** So few rows need no measuring. */
const FEW_ROWS = 4

/** Both databases know this without reading the value. */
export function sizeOf(column: Column): SQL<number> {
  return sql<number>`octet_length(${column})`
}

/** The first of the items, up to and with the one that reaches `bytes`. */
export function upTo<Item extends { size: number }>(items: Item[], bytes: number): Item[] {
  const last = items.findIndex(({ size }) => (bytes -= size) <= 0)
  return last === -1 ? items : items.slice(0, last + 1)
}

/** The start of a page, or all of it if its rows are small. */
export async function selectSome(db: Db, scope: SQL | undefined, page: Page): Promise<SomeRequests> {
  const { rows, hasMore } = await selectSomeRows(db, scope, page)
  return { requests: rows.map(fromRow), hasMore }
}

export async function selectSomeRows(db: Db, scope: SQL | undefined, page: Page): Promise<{ rows: RequestRow[], hasMore: boolean }> {
  const { requests } = db.tables
  if (page.limit <= FEW_ROWS) {
    const rows = await selectRows(db, scope, page)
    return { rows, hasMore: rows.length === page.limit }
  }
  const sizes = await db.select({ seq: requests.seq, size: sizeOf(requests.detail) })
    .from(requests).where(within(db, scope, page)).orderBy(orderOf(db, page)).limit(page.limit)
  const seqs = upTo(sizes, PAGE_BYTES).map(({ seq }) => seq)
  if (seqs.length === 0) return { rows: [], hasMore: false }

  const range = and(scope, gte(requests.seq, Math.min(...seqs)), lte(requests.seq, Math.max(...seqs)))
  const rows = await selectRows(db, range, { ...page, limit: seqs.length })
  // All of them can have been deleted between the two statements, and a caller goes on from the last that it gets.
  if (rows.length === 0) return selectSomeRows(db, scope, page)
  return { rows, hasMore: seqs.length < sizes.length || sizes.length === page.limit }
}

/** All of a page, whatever its size. */
export function selectRows(db: Db, scope: SQL | undefined, page: Page): Promise<RequestRow[]> {
  return db.select().from(db.tables.requests).where(within(db, scope, page)).orderBy(orderOf(db, page)).limit(page.limit)
}

export async function selectSeqs(db: Db, scope: SQL | undefined, page: Page): Promise<number[]> {
  const { requests } = db.tables
  const rows = await db.select({ seq: requests.seq }).from(requests).where(within(db, scope, page)).orderBy(orderOf(db, page)).limit(page.limit)
  return rows.map(({ seq }) => seq)
}

function within({ tables: { requests } }: Db, scope: SQL | undefined, { before, after }: Page): SQL | undefined {
  return and(scope, before === undefined ? undefined : lt(requests.seq, before), after === undefined ? undefined : gt(requests.seq, after))
}

function orderOf({ tables: { requests } }: Db, { after }: Page): SQL {
  return after === undefined ? desc(requests.seq) : asc(requests.seq)
}
