import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import Sqlite from 'better-sqlite3'
import { errorCode } from '../../base/errors.ts'

/**
 * Claims a storage folder for this process, and returns the way to release it. SQLite's file lock
 * serves because the kernel drops it with its holder, so a crash leaves nothing stale behind.
 */
export async function lockFolder(folder: string, waitMs: number): Promise<() => void> {
  const lock = new Sqlite(join(folder, 'tapline.lock'), { timeout: 0 })
  const deadline = performance.now() + waitMs
  while (true) {
    try {
      lock.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE')
      return () => void lock.close()
    }
    catch (error) {
      const isHeld = errorCode(error) === 'SQLITE_BUSY'
      if (isHeld && performance.now() < deadline) {
        await sleep(50)
        continue
      }
      lock.close()
      throw isHeld ? new Error('another Tapline server is already using it. Stop that one, or set STORAGE_PATH to another folder') : error
    }
  }
}
