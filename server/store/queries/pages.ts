// A row can be a hundred times its usual size, so whatever reads many of them goes by bytes and not by count.
import { and, asc, between, desc, gt, lt, sql, type Column, type SQL } from 'drizzle-orm'
import { cursorOf, type Page, type SomeRequests } from '../../base/model.ts'
import type { Db, Tables } from '../db.ts'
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
  const position = positionIn(db, page)
  const sizes = await db.select({ position, size: sizeOf(requests.detail) })
    .from(requests).where(within(db, scope, page)).orderBy(orderOf(db, page)).limit(page.limit)
  const positions = upTo(sizes, PAGE_BYTES).map(row => Number(row.position))
  if (positions.length === 0) return { rows: [], hasMore: false }

  const range = and(scope, between(position, Math.min(...positions), Math.max(...positions)))
  const rows = await selectRows(db, range, { ...page, limit: positions.length })
  // All of them can have been deleted or changed between the two statements, and a caller goes on from the last that it gets.
  if (rows.length === 0) return selectSomeRows(db, scope, page)
  return { rows, hasMore: positions.length < sizes.length || sizes.length === page.limit }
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

export function within({ tables: { requests } }: Db, scope: SQL | undefined, { before, after, changedAfter }: Page): SQL | undefined {
  // As an expression, `seq` cannot tempt the planner away from the index of changes.
  const seq = changedAfter === undefined ? sql`${requests.seq}` : sql`${requests.seq} + 0`
  return and(
    scope,
    before === undefined ? undefined : lt(seq, before),
    after === undefined ? undefined : gt(seq, after),
    changedAfter === undefined ? undefined : gt(requests.change, changedAfter),
  )
}

export function positionIn({ tables: { requests } }: Db, page: Page): Tables['requests']['seq' | 'change'] {
  return cursorOf(page) === 'changedAfter' ? requests.change : requests.seq
}

export function orderOf(db: Db, page: Page): SQL {
  return cursorOf(page) === 'before' ? desc(positionIn(db, page)) : asc(positionIn(db, page))
}
