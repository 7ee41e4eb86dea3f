import type { Logger } from 'pino'
import type { StoreLocation } from '../base/config/store-location.ts'
import { ALONE, type Peers } from '../base/peers.ts'

/** Loads PostgreSQL's driver only where there can be other nodes. */
export async function joinPeers(location: StoreLocation, log: Logger): Promise<Peers> {
  return location.databaseUrl ? (await import('./postgres/peers.ts')).joinThrough(location.databaseUrl, log) : ALONE
}
