// Reads the storage folder of HTTP Inspector, and never writes to it.
import { chmodSync, copyFileSync, existsSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import Sqlite from 'better-sqlite3'
import { errorMessage, StartupError } from '../../base/errors.ts'
import { INSPECTOR_DATABASE } from '../../base/config/store-location.ts'

/** SQLite lets any column hold any type, and these stores have been written by many versions. */
export type Row = { id: string } & Record<string, unknown>

export interface InspectorStore {
  sessions: Row[]
  tokens: Row[]
  requestCount: number
  /** In the order of arrival. */
  requestsOf: (tokenId: string) => Iterable<Row>
  close: () => void
}

export function openInspectorStore(folder: string): InspectorStore {
  const source = join(folder, INSPECTOR_DATABASE)
  if (!existsSync(source)) throw new StartupError(`There is no ${INSPECTOR_DATABASE} in ${folder}. Name the folder that was HTTP Inspector's STORAGE_PATH.`)

  // Even a reader touches the files beside a database in WAL mode, and the newest rows may be only in its log.
  const scratch = mkdtempSync(join(tmpdir(), 'tapline-migrate-'))
  const copy = join(scratch, INSPECTOR_DATABASE)
  let db: Sqlite.Database | undefined
  const close = (): void => {
    db?.close()
    rmSync(scratch, { recursive: true, force: true })
  }
  try {
    for (const suffix of ['', '-wal'].filter(suffix => existsSync(source + suffix))) {
      copyFileSync(source + suffix, copy + suffix)
      chmodSync(copy + suffix, 0o600)
    }
    db = new Sqlite(copy)
    db.exec('CREATE INDEX by_arrival ON requests (token_id, created_at)')
    const requests = db.prepare<[string], Row>('SELECT * FROM requests WHERE token_id = ? ORDER BY created_at, rowid')
    return {
      sessions: db.prepare<[], Row>('SELECT * FROM sessions ORDER BY created_at, rowid').all(),
      tokens: db.prepare<[], Row>('SELECT * FROM tokens ORDER BY created_at, rowid').all(),
      requestCount: db.prepare<[], number>('SELECT count(*) FROM requests').pluck().get() ?? 0,
      requestsOf: tokenId => requests.iterate(tokenId),
      close,
    }
  }
  catch (error) {
    close()
    throw new StartupError(`${source} cannot be read as a store of HTTP Inspector: ${errorMessage(error)}.`, { cause: error })
  }
}
