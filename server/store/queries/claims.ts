// What cleanup must leave alone, and what it must look at. Times here are the system's, whatever the services' clock says.
import { and, gt, inArray, like, lte, sql } from 'drizzle-orm'
import { statement, type Db } from '../db.ts'

/** A claim that has not been renewed for this long belongs to a process that has died. */
const CLAIM_LIFETIME_MS = 600_000

export const RENEW_CLAIMS_MS = 30_000

/** The name of a backup's claim begins with this. It claims every file. */
export const BACKUP_CLAIM = 'backup-'

const FILES_AT_ONCE = 1000

const suspecting = statement((db) => {
  const files = db.jsonRows('files')
  return db.insert(db.tables.suspectFiles).select(sql`SELECT ${files.text(0)} FROM ${files.table}`)
})

export const reads = {
  async isBackupRunning(db: Db): Promise<boolean> {
    const { claims } = db.tables
    return await db.$count(claims, and(like(claims.name, `${BACKUP_CLAIM}%`), gt(claims.renewedAt, Date.now() - CLAIM_LIFETIME_MS))) > 0
  },
}

export async function addClaim(db: Db, name: string): Promise<void> {
  await db.insert(db.tables.claims).values({ name, renewedAt: Date.now() })
}

export async function renewClaims(db: Db, names: string[]): Promise<void> {
  const { claims } = db.tables
  for (const some of inParts(names)) await db.update(claims).set({ renewedAt: Date.now() }).where(inArray(claims.name, some))
}

export async function dropClaims(db: Db, names: string[]): Promise<void> {
  const { claims } = db.tables
  for (const some of inParts(names)) await db.delete(claims).where(inArray(claims.name, some))
}

export async function listClaims(db: Db): Promise<string[]> {
  return (await db.select().from(db.tables.claims)).map(({ name }) => name)
}

export async function addSuspects(db: Db, files: string[]): Promise<void> {
  if (files.length > 0) await suspecting(db, { files: JSON.stringify(files.map(file => [file])) })
}

/** With them come the files of dead nodes. They are the caller's to remember from here on. */
export async function takeSuspects(db: Db): Promise<string[]> {
  const { claims, suspectFiles } = db.tables
  const abandoned = await db.delete(claims).where(lte(claims.renewedAt, Date.now() - CLAIM_LIFETIME_MS)).returning({ file: claims.name })
  return [...new Set([...abandoned, ...await db.delete(suspectFiles).returning()].map(({ file }) => file))]
}

function inParts(names: string[]): string[][] {
  return Array.from({ length: Math.ceil(names.length / FILES_AT_ONCE) }, (_, part) => names.slice(part * FILES_AT_ONCE, (part + 1) * FILES_AT_ONCE))
}
