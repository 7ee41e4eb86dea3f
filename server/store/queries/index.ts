import type { Db } from '../db.ts'
import * as authorities from './authorities.ts'
import * as bodyLocations from './body-locations.ts'
import * as calls from './calls.ts'
import * as claims from './claims.ts'
import * as deliveries from './deliveries.ts'
import * as endpoints from './endpoints.ts'
import * as eviction from './eviction.ts'
import * as firings from './firings.ts'
import * as holds from './holds.ts'
import * as imports from './imports.ts'
import * as keys from './keys.ts'
import * as links from './links.ts'
import * as logins from './logins.ts'
import * as messages from './messages.ts'
import * as migrated from './migrated.ts'
import * as mirror from './mirror.ts'
import * as removal from './removal.ts'
import * as requests from './requests.ts'
import * as sessions from './sessions.ts'

/** A session's id, or something of that session's. */
export type Owner = string | { sessionId: string }

type Query = (db: Db, ...parameters: never[]) => Promise<unknown>

/** The first parameter of each names the session that it changes, which is locked while it runs. */
type SessionWrites<Queries> = { [Name in keyof Queries]: Queries[Name] extends (db: Db, owner: infer Given, ...rest: never[]) => unknown ? Given extends Owner ? Queries[Name] : never : never }

const ofSessions = <Queries>(queries: Queries & SessionWrites<Queries>): Queries => queries

export const reads = {
  ...sessions.reads, ...logins.reads, ...keys.reads, ...endpoints.reads, ...requests.reads, ...deliveries.reads, ...messages.reads,
  ...mirror.reads, ...removal.reads, ...eviction.reads, ...bodyLocations.reads, ...claims.reads, ...migrated.reads, ...authorities.reads,
  ...calls.reads, ...holds.reads, ...firings.reads, ...imports.reads,
}

/** Each runs as one transaction. */
export const writes = ofSessions({
  ...sessions.writes, ...keys.writes, ...endpoints.writes, ...requests.writes, ...mirror.writes, ...removal.writes, ...eviction.writes, ...authorities.writes,
  ...holds.writes, ...firings.writes, ...links.writes, ...imports.writes,
})

/** Small, and as frequent as captures can be, so they share the captures' commits. They must not throw: the whole commit would fail. */
export const groupedWrites = ofSessions({ ...endpoints.groupedWrites, ...deliveries.groupedWrites, ...messages.groupedWrites, ...calls.groupedWrites, ...holds.groupedWrites })

/** Single statements, which need no lock. */
export const plainWrites = { ...sessions.plainWrites, ...keys.plainWrites, ...logins.plainWrites, ...links.plainWrites, ...migrated.plainWrites }

/** Queries as their callers see them: without the database parameter. */
export type Bound<Queries> = {
  [Name in keyof Queries]: Queries[Name] extends (db: Db, ...parameters: infer Parameters) => infer Result ? (...parameters: Parameters) => Result : never
}

/** `run` is also given the query's first parameter, and its name. */
export function bind<Queries extends Record<string, Query>>(queries: Queries, run: (query: (db: Db) => Promise<unknown>, first: never, name: string) => Promise<unknown>): Bound<Queries> {
  const bound = Object.entries(queries).map(([name, query]) => [name, (...parameters: [never, ...never[]]) => run(db => query(db, ...parameters), parameters[0], name)])
  return Object.fromEntries(bound) as Bound<Queries>
}

export function sessionOf(owner: Owner): string {
  return typeof owner === 'string' ? owner : owner.sessionId
}
