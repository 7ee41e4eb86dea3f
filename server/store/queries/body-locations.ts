import { and, eq, sql } from 'drizzle-orm'
import type { StoredBody } from '../../model.ts'
import { requests } from '../schema.ts'
import type { Db } from '../sqlite.ts'

/** Every set of columns that points into a body file. Cleanup keeps exactly the bytes that these name. */
const POINTERS = [
  { file: 'bodyFile', offset: 'bodyOffset', length: 'bodyLength' },
  { file: 'responseFile', offset: 'responseOffset', length: 'responseLength' },
] as const

export interface Move {
  from: number
  to: number
}

export const reads = {
  async liveBytesIn(db: Db, file: string): Promise<number> {
    let total = 0
    for (const pointer of POINTERS) {
      const [row] = await db.select({ bytes: sql<number | null>`sum(${requests[pointer.length]})` }).from(requests).where(eq(requests[pointer.file], file))
      total += row?.bytes ?? 0
    }
    return total
  },

  async bodiesIn(db: Db, file: string): Promise<StoredBody[]> {
    const bodies: StoredBody[] = []
    for (const pointer of POINTERS) {
      const rows = await db.select({ offset: requests[pointer.offset], length: requests[pointer.length] }).from(requests).where(eq(requests[pointer.file], file))
      for (const row of rows) bodies.push({ file, ...row })
    }
    return bodies.sort((a, b) => a.offset - b.offset)
  },
}

export const writes = {
  async moveBodies(db: Db, fromFile: string, toFile: string, moves: Move[]): Promise<void> {
    for (const pointer of POINTERS) {
      const move = db.update(requests)
        .set({ [pointer.file]: toFile, [pointer.offset]: sql`${sql.placeholder('to')}` })
        .where(and(eq(requests[pointer.file], fromFile), eq(requests[pointer.offset], sql.placeholder('from'))))
        .prepare()
      for (const { from, to } of moves) await move.execute({ from, to })
    }
  },
}
