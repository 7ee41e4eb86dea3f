import type { StorePaths } from './paths.ts'
import { bind, reads, type Bound } from './queries/index.ts'
import { openForReading } from './sqlite.ts'

export interface ReaderApi extends Bound<typeof reads> {
  close: () => Promise<void>
}

/** All reads. They run in a thread and on a connection of their own, so they wait for no write and delay none. */
export async function openReader(paths: StorePaths): Promise<ReaderApi> {
  const db = openForReading(paths.database)
  return {
    ...bind(reads, query => query(db)),
    close: async () => void db.$client.close(),
  }
}
