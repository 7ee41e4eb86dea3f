// An import is stored whole or not at all, yet is too large for one transaction. So its requests are first staged: inserted under
// the import's own key, where no query of a session finds them but cleanup and backups keep their bodies. One small write then
// marks the import complete, and from there on its requests join their endpoint a few at a time, after a crash too.
// Times here are the system's, as those of claims are.
import { and, eq, inArray, lt, ne } from 'drizzle-orm'
import type { ImportRef } from '../../base/model.ts'
import type { Appended } from '../batch.ts'
import type { Db } from '../db.ts'
import type { RequestRow } from '../rows.ts'
import { append } from './append.ts'
import { addSuspects } from './claims.ts'
import type { Caps } from './eviction.ts'
import { selectSomeRows } from './pages.ts'
import { REMOVAL_BATCH } from './removal.ts'

export interface ImportStep extends Appended {
  /** The rows that have joined their endpoint. */
  published: RequestRow[]
  hasMore: boolean
}

export const reads = {
  /** Across all sessions. */
  async abandonedImports(db: Db, renewedBefore: number): Promise<ImportRef[]> {
    const { imports } = db.tables
    return db.select({ key: imports.key, sessionId: imports.sessionId }).from(imports).where(lt(imports.renewedAt, renewedBefore))
  },
}

export const writes = {
  async beginImport(db: Db, { key, sessionId }: ImportRef): Promise<void> {
    await db.insert(db.tables.imports).values({ key, sessionId, state: 'staging', renewedAt: Date.now() })
  },

  async renewImport(db: Db, { key }: ImportRef): Promise<void> {
    const { imports } = db.tables
    await db.update(imports).set({ renewedAt: Date.now() }).where(eq(imports.key, key))
  },

  /** False if the import was taken for abandoned, and has been dropped. */
  async completeImport(db: Db, { key }: ImportRef): Promise<boolean> {
    const { imports } = db.tables
    const isStaging = and(eq(imports.key, key), eq(imports.state, 'staging'))
    return (await db.update(imports).set({ state: 'complete' }).where(isStaging).returning({ key: imports.key })).length > 0
  },

  /** Publishes some requests of a complete import, or drops some of any other. The import goes with the last of them. */
  async finishSomeOfImport(db: Db, { key }: ImportRef, now: number, caps: Caps): Promise<ImportStep> {
    const { imports, requests } = db.tables
    await db.update(imports).set({ state: 'dropped' }).where(and(eq(imports.key, key), ne(imports.state, 'complete')))
    const isComplete = await db.$count(imports, and(eq(imports.key, key), eq(imports.state, 'complete'))) > 0

    const { rows, hasMore } = await selectSomeRows(db, eq(requests.sessionKey, key), { after: 0, limit: REMOVAL_BATCH })
    if (rows.length > 0) await db.delete(requests).where(inArray(requests.id, rows.map(({ id }) => id)))
    if (!hasMore) await db.delete(imports).where(eq(imports.key, key))

    for (const row of rows) Object.assign(row, { sessionKey: 0, endpointKey: 0, seq: 0, storedAt: now })
    const appended = isComplete && rows.length > 0 ? await append(db, rows, now, caps) : { evicted: [], sessionsOverCap: [] }
    await suspectFilesOf(db, rows.filter(({ seq }) => seq === 0))
    return { ...appended, published: rows.filter(({ seq }) => seq > 0), hasMore }
  },
}

/** `staged` counts the import's earlier rows. False if it was taken for abandoned. */
export async function stage(db: Db, { key }: ImportRef, staged: number, rows: RequestRow[]): Promise<boolean> {
  const { imports } = db.tables
  if (await db.$count(imports, and(eq(imports.key, key), eq(imports.state, 'staging'))) === 0) return false
  for (const [index, row] of rows.entries()) Object.assign(row, { sessionKey: key, endpointKey: key, seq: staged + index + 1 })
  await db.insertRequests(rows)
  return true
}

function suspectFilesOf(db: Db, rows: RequestRow[]): Promise<void> {
  const files = new Set(rows.flatMap(({ bodyFile, responseFile }) => [bodyFile, responseFile]))
  return addSuspects(db, [...files].filter(file => file !== null))
}
