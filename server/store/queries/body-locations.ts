import { and, eq, inArray, sql } from 'drizzle-orm'
import type { StoredBody } from '../../base/model.ts'
import { statement, type Db } from '../db.ts'

/** Every set of columns that points into a body file. Cleanup and backups keep exactly the bytes that these name. */
export const POINTERS = [
  { file: 'bodyFile', offset: 'bodyOffset', length: 'bodyLength' },
  { file: 'responseFile', offset: 'responseOffset', length: 'responseLength' },
] as const

export interface Move {
  sessionId: string
  from: number
  to: number
}

const moving = POINTERS.map(pointer => statement((db) => {
  const { requests } = db.tables
  const moves = db.jsonRows('moves')
  return db.update(requests)
    .set({ [pointer.file]: sql`${sql.placeholder('toFile')}`, [pointer.offset]: moves.number(1) })
    .from(moves.table)
    // The bounds keep the work to these rows, whichever side of the join the planner starts from.
    .where(and(
      eq(requests[pointer.file], sql.placeholder('fromFile')),
      eq(requests[pointer.offset], moves.number(0)),
      sql`${requests[pointer.offset]} BETWEEN ${sql.placeholder('first')} AND ${sql.placeholder('last')}`,
    ))
}))

export const reads = {
  /** Leaves out the files that no row names. */
  async liveBytesIn(db: Db, files: string[]): Promise<Map<string | null, number>> {
    const { requests } = db.tables
    const live = new Map<string | null, number>()
    for (const pointer of POINTERS) {
      const file = requests[pointer.file]
      const rows = await db.select({ file, bytes: sql<number>`sum(${requests[pointer.length]})` }).from(requests).where(inArray(file, files)).groupBy(file)
      for (const row of rows) live.set(row.file, (live.get(row.file) ?? 0) + row.bytes)
    }
    return live
  },

  async bodiesIn(db: Db, file: string): Promise<(StoredBody & { sessionId: string })[]> {
    const { requests } = db.tables
    const bodies = []
    for (const pointer of POINTERS) {
      const rows = await db.select({ offset: requests[pointer.offset], length: requests[pointer.length], sessionId: requests.sessionId }).from(requests).where(eq(requests[pointer.file], file))
      for (const row of rows) bodies.push({ file, ...row })
    }
    return bodies.sort((a, b) => a.offset - b.offset)
  },
}

/** The moves are in the order of their offsets. */
export async function moveBodies(db: Db, fromFile: string, toFile: string, moves: Move[]): Promise<void> {
  const values = { fromFile, toFile, first: moves[0]?.from, last: moves.at(-1)?.from, moves: JSON.stringify(moves.map(({ from, to }) => [from, to])) }
  for (const move of moving) await move(db, values)
}
