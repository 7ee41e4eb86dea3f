// Reading many rows quickly, for a search. It goes round drizzle's mapping of rows, which costs ten times the read.
import { and, gte, like, lte, not, or, sql, type SQL } from 'drizzle-orm'
import { cursorOf, type Page, type RequestScope } from '../../base/model.ts'
import type { Db } from '../db.ts'
import { positionOf, type RowTest, type Selection, type Window, type WindowRow } from '../window.ts'
import { orderOf, positionIn, sizeOf, within } from './pages.ts'
import { inScope } from './requests.ts'

/** A larger head is left out of a window, and is read alone. That bounds a window's size by its count. */
const MAX_DETAIL_BYTES = 4096

type Values = [
  id: string, endpointId: string | null, seq: number, pinned: number, change: number | null, headBytes: number,
  bodyFile: string | null, bodyOffset: number, bodyLength: number,
  responseFile: string | null, responseOffset: number, responseLength: number, detail: string | null,
]

export async function selectWindow(db: Db, scope: RequestScope, page: Page, { test, isOutline }: Selection): Promise<Window> {
  const where = within(db, inScope(db, scope), page)
  if (!test) {
    const rows = await (isOutline ? selectOutlines : selectRows)(db, scope, where, page)
    const last = rows.at(-1)
    return { rows, size: rows.length, end: last && positionOf(last, page) }
  }

  // The end comes first, from the index alone. A query that ran until it had enough rows could take any time.
  const position = positionIn(db, page)
  const next = db.select({ position }).from(db.tables.requests).where(where).orderBy(orderOf(db, page)).limit(page.limit).as('next')
  const isFalling = cursorOf(page) === 'before'
  const farthest = isFalling ? sql`min(${next.position})` : sql`max(${next.position})`
  const [[size, end] = []] = await db.values<[number, number | null]>(db.select({ size: sql`count(*)`, farthest }).from(next))
  if (!size || !end) return { rows: [], size: 0, end: undefined }
  const rows = await selectRows(db, scope, and(where, (isFalling ? gte : lte)(position, end), toSql(db, test)), page)
  return { rows, size, end }
}

/** How many requests lie between a page's cursor and `end`, with the one at `end`. */
export async function countUpTo(db: Db, scope: RequestScope, page: Page, end: number): Promise<number> {
  const upToEnd = (cursorOf(page) === 'before' ? gte : lte)(positionIn(db, page), end)
  return db.$count(db.tables.requests, and(within(db, inScope(db, scope), page), upToEnd))
}

async function selectRows(db: Db, scope: RequestScope, where: SQL | undefined, page: Page): Promise<WindowRow[]> {
  const { requests } = db.tables
  const { id, seq, pinned, change, headBytes } = requests
  // Each text that a row brings along costs as much as all its numbers.
  const knownEndpoint = 'id' in scope ? scope.id : ''
  const endpointId = knownEndpoint ? sql`NULL` : requests.endpointId
  const { bodyFile, bodyOffset, bodyLength, responseFile, responseOffset, responseLength } = requests
  const detail = detailIfSmall(db)
  const query = db
    .select({
      id, endpointId, seq, pinned, change, headBytes,
      bodyFile, bodyOffset, bodyLength, responseFile, responseOffset, responseLength, detail,
    })
    .from(requests).where(where).orderBy(orderOf(db, page)).limit(page.limit)
  return (await db.values<Values>(query)).map(values => ({
    id: values[0],
    sessionId: scope.sessionId,
    endpointId: values[1] ?? knownEndpoint,
    seq: values[2],
    pinned: values[3],
    change: values[4],
    headBytes: values[5],
    bodyFile: values[6],
    bodyOffset: values[7],
    bodyLength: values[8],
    responseFile: values[9],
    responseOffset: values[10],
    responseLength: values[11],
    detail: values[12],
  }))
}

async function selectOutlines(db: Db, scope: RequestScope, where: SQL | undefined, page: Page): Promise<WindowRow[]> {
  const { id, seq, bodyLength, responseLength } = db.tables.requests
  const query = db.select({ id, seq, bodyLength, responseLength, detail: detailIfSmall(db) })
    .from(db.tables.requests).where(where).orderBy(orderOf(db, page)).limit(page.limit)
  return (await db.values<[string, number, number, number, string | null]>(query)).map(values => ({
    id: values[0],
    sessionId: scope.sessionId,
    endpointId: 'id' in scope ? scope.id : '',
    seq: values[1],
    pinned: 0,
    change: null,
    headBytes: 0,
    bodyFile: values[2] > 0 ? '' : null,
    bodyOffset: 0,
    bodyLength: values[2],
    responseFile: values[3] > 0 ? '' : null,
    responseOffset: 0,
    responseLength: values[3],
    detail: values[4],
  }))
}

function detailIfSmall({ tables: { requests } }: Db): SQL {
  return sql`CASE WHEN ${sizeOf(requests.detail)} <= ${sql.raw(String(MAX_DETAIL_BYTES))} THEN ${requests.detail} END`
}

function toSql(db: Db, test: RowTest): SQL | undefined {
  const { requests } = db.tables
  switch (test.type) {
    case 'and': return and(...test.tests.map(part => toSql(db, part)))
    case 'or': return or(...test.tests.map(part => toSql(db, part)))
    case 'pinned': return sql`${requests.pinned} = 1`
    case 'like': return like(db.folded(requests.detail), test.pattern.toLowerCase())
    case 'unlike': return not(like(db.folded(requests.detail), test.pattern.toLowerCase()))
  }
}
