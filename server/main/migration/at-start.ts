import { existsSync } from 'node:fs'
import { rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { errorMessage, StartupError } from '../../base/errors.ts'
import type { ServiceOptions } from '../services.ts'
import { INSPECTOR_DATABASE, sqliteFile } from '../../base/config/store-location.ts'

/** Migrates a storage folder that holds HTTP Inspector's store and none of ours. */
export async function migrateIfInherited(options: ServiceOptions): Promise<void> {
  const { config: { store }, log } = options
  const storagePath = store.folder
  // Nothing in the folder would say whether it has been done, and every node would try.
  if (store.databaseUrl) return
  // Our store exists from the first moment of a migration, so this tells the next start that it was not finished.
  const unfinished = join(storagePath, 'migration-unfinished')
  if (!existsSync(join(storagePath, INSPECTOR_DATABASE)) || (existsSync(sqliteFile(store)) && !existsSync(unfinished))) return

  try {
    await writeFile(unfinished, '', { flush: true })
    log.info('Migrating the store of HTTP Inspector. Its own files stay as they are')
    const { migrate } = await import('./migrate.ts')
    const { added, problems } = await migrate(options, storagePath, (done, total) => done % 10_000 === 0 && log.info({ done, total }, 'Migrating'))
    // The problems quote captured text, and friendly IDs are secrets, so neither is logged.
    log.info({ ...added, problems: problems.length }, 'Migrated. Sessions are restored by the friendly IDs that they had, and the filter note:* finds the requests with problems')
    await rm(unfinished)
  }
  catch (error) {
    throw new StartupError(`The store of HTTP Inspector in ${storagePath} could not be migrated. ${errorMessage(error)}\nMend that and start again, or set STORAGE_PATH to another folder.`, { cause: error })
  }
}
