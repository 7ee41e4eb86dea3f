import { randomUUID } from 'node:crypto'
import type { Writable } from 'node:stream'
import { formatBytes } from '#shared/format.ts'
import { errorMessage } from '../../base/errors.ts'
import { FILES_AT_ONCE, SMALL_FILE_BYTES, type BodyStore } from '../bodies/body-store.ts'
import { openBodyStore } from '../bodies/open.ts'
import type { Db, GuestConnection, OpenOptions } from '../db.ts'
import { engineFor, settleLocation } from '../engines.ts'
import { POINTERS } from '../queries/body-locations.ts'
import { addClaim, BACKUP_CLAIM, dropClaims, RENEW_CLAIMS_MS, renewClaims } from '../queries/claims.ts'
import { countRows, readTable, TABLE_NAMES } from '../queries/dump.ts'
import { getFact } from '../queries/facts.ts'
import type { RequestRow } from '../rows.ts'
import { digestOf, readKeptSecret } from '../secret.ts'
import { cannotOpen, requirePaired } from '../set-up.ts'
import { entryOf, writeArchive, type Entry } from './archive.ts'
import { Extents } from './extents.ts'
import { BODIES, DAMAGE, FORMAT, MANIFEST, newReport, ROWS, SECRET, toLine, type Manifest, type Report } from './format.ts'

export interface Job extends OpenOptions {
  signal: AbortSignal
  onProgress: (text: string) => void
}

type Add = (entry: Entry) => Promise<void>

/** Writes the store as it is at one moment. Servers can go on using it. */
export async function backUp(job: Job, output: Writable): Promise<Report> {
  const { signal } = job
  const location = await settleLocation(job.location, job.onProgress)
  const open = async (): Promise<GuestConnection> => (await engineFor(location)).openAsGuest({ ...job, location })
    .catch((error: unknown) => Promise.reject(cannotOpen(location, error)))
  // A snapshot cannot write, so the claim has a connection of its own.
  const [claiming, reading] = [await open(), await open()]
  const warnings: string[] = []
  const letGo = await claimAllFiles(claiming.db, warnings)
  try {
    const bodies = await openBodyStore(location)
    await requirePaired(claiming.db, bodies, location)
    const secret = await readKeptSecret({ bodies, location })
    const { promise: report, resolve } = Promise.withResolvers<Report>()
    await writeArchive(output, signal, async (add) => {
      // The snapshot ends before the bodies are copied, because a database cannot tidy up past an open one.
      const { manifest, files } = await reading.snapshot(() => addRows(job, reading.db, add))
      if (secret && digestOf(secret) === (manifest.secretDigest ?? digestOf(secret))) await add(entryOf(SECRET, `${secret}\n`))
      const damage: string[] = []
      const bodyBytes = await addBodies(job, bodies, files, add, damage)
      if (damage.length > 0) await add(entryOf(DAMAGE, `${damage.join('\n')}\n`))
      resolve({ ...newReport(manifest), bodyBytes, warnings: [...warnings, ...damage] })
    })
    return await report
  }
  finally {
    await letGo()
    await Promise.all([reading.close(), claiming.close()])
  }
}

/** Keeps cleanup from removing a file that the snapshot names. Returns the way to let go. */
async function claimAllFiles(db: Db, warnings: string[]): Promise<() => Promise<void>> {
  const name = BACKUP_CLAIM + randomUUID()
  // A store on a full disk is worth saving most of all.
  await addClaim(db, name).catch((error: unknown) => warnings.push(`Cleanup could not be paused: ${errorMessage(error)}.`))
  const renewing = setInterval(() => void renewClaims(db, [name]).catch(() => undefined), RENEW_CLAIMS_MS)
  return async () => {
    clearInterval(renewing)
    // It lapses by itself.
    await dropClaims(db, [name]).catch(() => undefined)
  }
}

async function addRows({ onProgress }: Job, db: Db, add: Add): Promise<{ manifest: Manifest, files: Map<string, Extents> }> {
  const manifest = { format: FORMAT, createdAt: new Date().toISOString(), secretDigest: await getFact(db, 'secret-digest'), counts: {} } as Manifest
  for (const table of TABLE_NAMES) manifest.counts[table] = await countRows(db, table)
  await add(entryOf(MANIFEST, `${JSON.stringify(manifest, undefined, 2)}\n`))

  const files = new Map<string, Extents>()
  const total = Object.values(manifest.counts).reduce((sum, count) => sum + count)
  let done = 0
  for (const table of TABLE_NAMES) {
    let page = 0
    for await (const rows of readTable(db, table)) {
      await add(entryOf(`${ROWS}${table}/${++page}.jsonl`, rows.map(toLine).join('')))
      if (table === 'requests') for (const row of rows) noteBodies(row as RequestRow, files)
      onProgress(`Backing up… ${done += rows.length} of ${total} rows`)
    }
  }
  return { manifest, files }
}

function noteBodies(row: RequestRow, files: Map<string, Extents>): void {
  for (const pointer of POINTERS) {
    const file = row[pointer.file]
    if (file === null) continue
    if (!files.has(file)) files.set(file, new Extents())
    files.get(file)?.add(row[pointer.offset], row[pointer.length])
  }
}

async function addBodies({ onProgress }: Job, bodies: BodyStore, files: Map<string, Extents>, add: Add, damage: string[]): Promise<number> {
  const all = [...files]
  const total = all.reduce((sum, [, extents]) => sum + extents.end, 0)
  let done = 0

  async function* contentOf(file: string, length: number): AsyncGenerator<Buffer> {
    const stream = length > 0 ? await bodies.read({ file, offset: 0, length }) : []
    if (!stream) throw new Error(`The body file ${file} went while it was being backed up`)
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      onProgress(`Backing up… ${formatBytes(done += chunk.length)} of ${formatBytes(total)} of bodies`)
      yield chunk
    }
  }

  async function fetch([file, extents]: [string, Extents]): Promise<Entry> {
    const size = Math.min(await bodies.size(file), extents.end)
    if (size < extents.end) damage.push(`The body file ${file} was ${size > 0 ? 'cut short' : 'missing'}, so the backup lacks some of its bodies.`)
    const content = contentOf(file, size)
    return { name: BODIES + file, size, content: extents.keepIn(size > SMALL_FILE_BYTES ? content : await Array.fromAsync(content)) }
  }

  for (let start = 0; start < all.length; start += FILES_AT_ONCE) {
    for (const entry of await Promise.all(all.slice(start, start + FILES_AT_ONCE).map(fetch))) if (entry.size > 0) await add(entry)
  }
  return done
}
