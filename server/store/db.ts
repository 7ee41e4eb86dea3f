// What the store asks of a database. Each query is written once, against this.
import type { Column, Query, SQL } from 'drizzle-orm'
import type { BetterSQLite3Database } from 'drizzle-orm/better-sqlite3'
import type { StoreLocation } from '../base/config/store-location.ts'
import type { RequestRow } from './rows.ts'
import type * as tables from './sqlite/schema.ts'

export type Tables = typeof tables

/**
 * The part of drizzle's builder that both dialects have, with the engine's own tables. It has no type
 * for that, so SQLite's stand for both. Queries await every call, and so do not depend on SQLite being synchronous.
 */
export interface Db extends Pick<BetterSQLite3Database, 'select' | 'selectDistinct' | 'insert' | 'update' | 'delete' | '$count'> {
  tables: Tables
  /** A table for a statement to join, made from one parameter: a JSON array of rows, each an array of values. */
  jsonRows: (parameter: string) => { table: SQL, text: (index: number) => SQL, number: (index: number) => SQL }
  /** The one statement that goes round drizzle, whose placeholder filling costs as much as the insert. */
  insertRequests: (rows: RequestRow[]) => Promise<void>
  /** A query's rows as plain arrays, in the order of its selection. */
  values: <Row extends unknown[]>(query: { toSQL: () => Query }) => Promise<Row[]>
  /** Text for a LIKE with a pattern in lower case, so that the case of ASCII letters is ignored. */
  folded: (column: Column) => SQL
  /** Has every other node drop an endpoint from its cache, if and when the transaction commits. */
  invalidate: (endpointId: string) => Promise<void>
}

/** What a transaction must have to itself. SQLite has one writer, and so ignores this. */
export interface Scope {
  /** Writes to one session take turns on all nodes. That is why a query may read and then write, and why `seq` follows commit order. */
  sessions?: string[]
  /** The body files that it will name. It fails with `ClaimLost` unless they are still claimed. */
  files?: string[]
}

export class ClaimLost extends Error {
  constructor() {
    super('This node was out of touch for so long that cleanup gave up a body file that it was writing')
  }
}

export interface Connection {
  db: Db
  close: () => Promise<void>
}

export interface WritingConnection extends Connection {
  /** Other nodes may write to it too. */
  isShared: boolean
  /** The caller runs one at a time. */
  transaction: <Result>(work: () => Promise<Result>, scope?: Scope) => Promise<Result>
  /** Until this is called, no other node gets past opening the database. */
  finishSetUp: () => Promise<void>
  /** A transaction that may take any time and inserts rows with their keys. It refuses to run beside a server. */
  load: (work: () => Promise<void>) => Promise<void>
  /** Hands some free space back to the file system, and says whether more is left. */
  shrink: () => Promise<boolean>
  /** Commits a write that changes nothing, and throws if that fails. */
  probe: () => Promise<void>
}

export interface GuestConnection extends Connection {
  /** All that the work reads is as it was at its first read. */
  snapshot: <Result>(work: () => Promise<Result>) => Promise<Result>
}

export interface OpenOptions {
  location: StoreLocation
  migrationsFolder: string
  /** How long to wait for a server that is still shutting down to let go of the store. */
  lockWaitMs: number
}

export interface Engine {
  /** A connection for scans runs only queries whose order an index has. */
  openForReading: (location: StoreLocation, options?: { isForScans?: boolean }) => Promise<Connection>
  /** Creates or migrates the database. */
  openForWriting: (options: OpenOptions) => Promise<WritingConnection>
  /** Beside a server that may be running. The database must exist, and be of this version. */
  openAsGuest: (options: OpenOptions) => Promise<GuestConnection>
}

export interface Statement<Result> {
  execute: (values: Record<string, unknown>) => PromiseLike<Result>
}

type Build<Result> = (db: Db) => { prepare: (name: string) => Statement<Result> }

const statements = new WeakMap<Db, Map<unknown, unknown>>()

/** Builds a statement once for each connection. For those that run with every request, building costs more than running. */
export function statement<Result>(build: Build<Result>): (db: Db, values: Record<string, unknown>) => PromiseLike<Result> {
  return (db, values) => {
    const known = statements.get(db) ?? new Map()
    if (!known.has(build)) statements.set(db, known.set(build, build(db).prepare(`statement ${known.size}`)))
    return (known.get(build) as Statement<Result>).execute(values)
  }
}
