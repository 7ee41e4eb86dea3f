import type { Db } from '../sqlite.ts'
import * as bodyLocations from './body-locations.ts'
import * as deliveries from './deliveries.ts'
import * as endpoints from './endpoints.ts'
import * as eviction from './eviction.ts'
import * as keys from './keys.ts'
import * as logins from './logins.ts'
import * as migrated from './migrated.ts'
import * as mirror from './mirror.ts'
import * as removal from './removal.ts'
import * as requests from './requests.ts'
import * as sessions from './sessions.ts'

export const reads = {
  ...sessions.reads, ...logins.reads, ...keys.reads, ...endpoints.reads, ...requests.reads, ...deliveries.reads,
  ...mirror.reads, ...removal.reads, ...bodyLocations.reads, ...migrated.reads,
}

/** Each runs as one transaction. */
export const writes = {
  ...sessions.writes, ...logins.writes, ...keys.writes, ...endpoints.writes, ...requests.writes,
  ...mirror.writes, ...removal.writes, ...eviction.writes, ...bodyLocations.writes, ...migrated.writes,
}

/** Small, and as frequent as captures can be, so they share the captures' commits. They must not throw: the whole commit would fail. */
export const groupedWrites = { ...endpoints.groupedWrites, ...deliveries.groupedWrites }

type Query = (db: Db, ...parameters: never[]) => Promise<unknown>

/** Queries as their callers see them: without the database parameter. */
export type Bound<Queries> = {
  [Name in keyof Queries]: Queries[Name] extends (db: Db, ...parameters: infer Parameters) => infer Result ? (...parameters: Parameters) => Result : never
}

export function bind<Queries extends Record<string, Query>>(queries: Queries, run: (query: (db: Db) => Promise<unknown>) => Promise<unknown>): Bound<Queries> {
  const bound = Object.entries(queries).map(([name, query]) => [name, (...parameters: never[]) => run(db => query(db, ...parameters))])
  return Object.fromEntries(bound) as Bound<Queries>
}
