// The statements that take the oldest requests of an endpoint or a session. A busy one needs them in every commit.
import { and, asc, between, eq, gt, lt, max, sql, type Placeholder, type SQL, type SQLWrapper } from 'drizzle-orm'
import { statement, type Db } from '../db.ts'
import { isUnpinned } from './removal.ts'
import { removalColumns, type Removal } from './removed.ts'

export type Evictable = Omit<Removal, 'sessionId'> & { seq: number }

export interface Oldest {
  select: (db: Db, values: { key: number, after: number, limit: number, lastSeq?: number }) => PromiseLike<Evictable[]>
  delete: (db: Db, values: { key: number, first: number | undefined, last: number | undefined }) => PromiseLike<unknown>
}

/** With a bare parameter, SQLite may look at its value, and then plans the statement anew at each run. */
const whole = (name: string): SQL => sql`CAST(${sql.placeholder(name)} AS BIGINT)`

/** Pinned requests stay. So does the newest, even if that leaves the cap exceeded: its sender was told that it is stored. */
function oldestBy(owner: 'endpointKey' | 'sessionKey', newestSeq: (db: Db) => SQLWrapper): Oldest {
  const isOwned = (db: Db): SQL => eq(db.tables.requests[owner], whole('key'))
  return {
    select: statement((db) => {
      const { requests } = db.tables
      return db.select({ ...removalColumns(db), seq: requests.seq })
        .from(requests)
        .where(and(isOwned(db), isUnpinned(db), gt(requests.seq, whole('after')), lt(requests.seq, newestSeq(db))))
        .orderBy(asc(requests.seq))
        // Drizzle takes SQL here, but its types do not.
        .limit(whole('limit') as unknown as Placeholder)
    }),
    delete: statement((db) => {
      const { requests } = db.tables
      return db.delete(requests).where(and(isOwned(db), isUnpinned(db), between(requests.seq, whole('first'), whole('last'))))
    }),
  }
}

export const oldestOfEndpoint = oldestBy('endpointKey', (db) => {
  const { requests } = db.tables
  return db.select({ seq: max(requests.seq) }).from(requests).where(eq(requests.endpointKey, whole('key')))
})

export const oldestOfSession = oldestBy('sessionKey', () => whole('lastSeq'))
