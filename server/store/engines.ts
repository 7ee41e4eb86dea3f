import type { StoreLocation } from '../base/config/store-location.ts'
import type { Engine } from './db.ts'

/** Loads only the driver that is needed. */
export async function engineFor({ databaseUrl }: StoreLocation): Promise<Engine> {
  return databaseUrl ? (await import('./postgres/engine.ts')).postgres : (await import('./sqlite/engine.ts')).sqlite
}
