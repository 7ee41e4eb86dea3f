import type { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { errorMessage, StartupError } from '../../base/errors.ts'
import { FILES_AT_ONCE, SMALL_FILE_BYTES, writeWhole } from '../bodies/body-store.ts'
import { isBodyFile } from '../bodies/names.ts'
import { describeDatabase } from '../../base/config/store-location.ts'
import { countRows, DUMPED, insertRows, type TableName } from '../queries/dump.ts'
import { setFact } from '../queries/facts.ts'
import { digestOf, keepSecret } from '../secret.ts'
import { settleLocation } from '../engines.ts'
import { setUp, type OpenedStore } from '../set-up.ts'
import { damaged, readArchive, type Chunks, type Entry } from './archive.ts'
import type { Job } from './backup.ts'
import { BODIES, DAMAGE, FORMAT, fromLine, MANIFEST, newReport, ROWS, SECRET, type Manifest, type Report } from './format.ts'

interface Target {
  rows: (table: TableName, lines: string[]) => Promise<void>
  body: (file: string, entry: Entry) => Promise<void>
}

interface Contents {
  manifest: Manifest
  secret: string | undefined
  report: Report
}

/** Reads all of a backup, and changes nothing. */
export async function checkBackup({ signal }: Job, input: Readable): Promise<Report> {
  return (await readBackup(input, signal, { rows: async () => undefined, body: async () => undefined })).report
}

/** Into an empty store of any kind. The rows are committed last, so it holds either all or nothing. */
export async function restore(job: Job, input: Readable, givenSecret: string | undefined): Promise<Report> {
  const store = await setUp({ ...job, location: await settleLocation(job.location, job.onProgress) })
  const { connection, bodies, location } = store
  const written: string[] = []
  const writing: Promise<unknown>[] = []
  const { promise: report, resolve } = Promise.withResolvers<Report>()
  let isCommitting = false

  async function body(file: string, { size, content }: Entry): Promise<void> {
    written.push(file)
    if (size > SMALL_FILE_BYTES) return writeWhole(bodies, file, content)
    const done = writeWhole(bodies, file, await Array.fromAsync(content))
    done.catch(() => undefined)
    if (writing.push(done) >= FILES_AT_ONCE) await writing.shift()
  }

  try {
    await connection.load(async () => {
      const sessions = await countRows(connection.db, 'sessions')
      if (sessions > 0) throw new StartupError(`The store in ${describeDatabase(location)} holds data, and a restore overwrites none. Name an empty one with STORAGE_PATH or DATABASE_URL.`)
      // Logins and migration marks can outlive every session.
      for (const table of ['logins', 'migrated'] as const) await connection.db.delete(connection.db.tables[table])
      const contents = await readBackup(input, job.signal, { rows: (table, lines) => insertRows(connection.db, table, lines.map(fromLine)), body })
      await Promise.all(writing)
      await restoreSecret(store, contents, givenSecret)
      resolve(contents.report)
      isCommitting = true
    })
    return await report
  }
  catch (error) {
    await Promise.allSettled(writing)
    // A commit that seems to fail may have gone through. Cleanup removes whatever is left here.
    if (!isCommitting) for (const file of written) await bodies.remove(file).catch(() => undefined)
    if (error instanceof StartupError || job.signal.aborted) throw error
    throw new StartupError(`Cannot restore into ${describeDatabase(location)}: ${errorMessage(error)}.`)
  }
  finally {
    await connection.close()
  }
}

async function readBackup(input: Readable, signal: AbortSignal, target: Target): Promise<Contents> {
  let contents: Contents | undefined
  await readArchive(input, signal, async (entry) => {
    const { name, size, content } = entry
    const table = name.split('/')[1] ?? ''
    if (!contents) {
      const manifest = await readManifest(entry)
      contents = { manifest, secret: undefined, report: newReport(manifest) }
    }
    else if (name === SECRET) {
      contents.secret = (await textOf(content)).trim()
    }
    else if (name === DAMAGE) {
      contents.report.warnings = (await textOf(content)).trimEnd().split('\n')
    }
    else if (name.startsWith(ROWS) && Object.hasOwn(DUMPED, table)) {
      await target.rows(table as TableName, (await textOf(content)).trimEnd().split('\n'))
    }
    else if (name.startsWith(BODIES) && isBodyFile(name.slice(BODIES.length))) {
      await target.body(name.slice(BODIES.length), entry)
      contents.report.bodyBytes += size
    }
    else {
      throw damaged(`it holds ${JSON.stringify(name)}, which no backup does`)
    }
  })
  if (!contents) throw damaged(undefined)
  return contents
}

async function readManifest({ name, content }: Entry): Promise<Manifest> {
  if (name !== MANIFEST) throw damaged(undefined)
  const manifest = JSON.parse(await textOf(content)) as Manifest
  if (manifest.format > FORMAT) throw new StartupError('The backup was made by a newer version of Tapline. Upgrade Tapline.')
  return manifest
}

async function restoreSecret(store: OpenedStore, { manifest, secret, report }: Contents, given: string | undefined): Promise<void> {
  if (secret) await keepSecret(store, secret)
  const wanted = manifest.secretDigest ?? (secret && digestOf(secret))
  if (!wanted) return
  await setFact(store.connection.db, 'secret-digest', wanted)
  if (digestOf(given ?? secret ?? '') === wanted) return
  const cure = secret ? 'Unset APP_SECRET, and the one in the backup is used' : 'Set APP_SECRET as it was'
  report.warnings.push(`The store had another APP_SECRET, so its cookies and signing secrets will not work. ${cure}.`)
}

function textOf(content: Chunks): Promise<string> {
  return text(content as AsyncIterable<Uint8Array>)
}
