import type { StoreLocation } from '../base/config/store-location.ts'
import type { Engine } from './db.ts'

/** Loads only the driver that is needed. */
export async function engineFor({ databaseUrl }: StoreLocation): Promise<Engine> {
  return databaseUrl ? (await import('./postgres/engine.ts')).postgres : (await import('./sqlite/engine.ts')).sqlite
}

/** Decides once how the database is reached, so that every thread reaches it in the same way. */
export async function settleLocation(location: StoreLocation, warn: (text: string) => void): Promise<StoreLocation> {
  if (!location.databaseUrl) return location
  const { settleTls } = await import('./postgres/tls.ts')
  return { ...location, databaseUrl: await settleTls(location.databaseUrl, location, warn) }
}
