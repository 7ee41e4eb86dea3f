import { engineFor } from './engines.ts'
import type { StoreLocation } from '../base/config/store-location.ts'
import { bind, reads, type Bound } from './queries/index.ts'

export interface ReaderApi extends Bound<typeof reads> {
  close: () => Promise<void>
}

/** All reads. They run in a thread and on connections of their own, so they wait for no write and delay none. */
export async function openReader(location: StoreLocation): Promise<ReaderApi> {
  const { db, close } = await (await engineFor(location)).openForReading(location)
  return { ...bind(reads, query => query(db)), close }
}
