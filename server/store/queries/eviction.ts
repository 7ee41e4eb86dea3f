import { and, eq, gt, sql } from 'drizzle-orm'
import { requestRef, type EndpointRef, type RequestRef } from '../../base/model.ts'
import { statement, type Db } from '../db.ts'
import { isEndpoint } from './endpoints.ts'
import { oldestOfEndpoint, oldestOfSession, type Evictable, type Oldest } from './oldest.ts'
import { REMOVAL_BATCH } from './removal.ts'
import { accountFor, bytesOfRemoval, type Removal } from './removed.ts'

/** `Infinity` where there is no cap. */
export interface Caps {
  requestsPerEndpoint: number
  sessionBytes: number
}

/** An endpoint, as the transaction has just read it. */
interface Counted {
  key: number
  sessionId: string
  requestCount: number
}

/** A session, as the transaction has just read it. */
interface Metered {
  key: number
  lastSeq: number
  storedBytes: number
}

export const reads = {
  /** Where a cap was lowered, or settings and late answers have grown past it. */
  async overCaps(db: Db, caps: Caps): Promise<{ endpoints: EndpointRef[], sessionIds: string[] }> {
    const { endpoints, sessions } = db.tables
    const finite = (cap: number): number => Math.min(cap, Number.MAX_SAFE_INTEGER)
    return {
      endpoints: await db.select({ id: endpoints.id, sessionId: endpoints.sessionId }).from(endpoints).where(gt(endpoints.requestCount, finite(caps.requestsPerEndpoint))),
      sessionIds: (await db.select({ id: sessions.id }).from(sessions).where(gt(sessions.storedBytes, finite(caps.sessionBytes)))).map(({ id }) => id),
    }
  },
}

export const writes = {
  async evictSomeOfEndpoint(db: Db, ref: EndpointRef, caps: Caps): Promise<RequestRef[]> {
    const { endpoints } = db.tables
    const eviction = new Eviction(db, caps)
    await eviction.byCount(await db.select().from(endpoints).where(and(isEndpoint(db, ref), gt(endpoints.requestCount, caps.requestsPerEndpoint))))
    return eviction.evicted.map(requestRef)
  },

  async evictSomeOfSession(db: Db, sessionId: string, caps: Caps): Promise<RequestRef[]> {
    const eviction = new Eviction(db, caps)
    await eviction.byBytes([sessionId])
    return eviction.evicted.map(requestRef)
  },
}

const findingSession = statement((db) => {
  const { sessions } = db.tables
  const { id, key, lastSeq, storedBytes } = sessions
  return db.select({ key, lastSeq, storedBytes }).from(sessions).where(eq(id, sql.placeholder('sessionId')))
})

/** What one transaction evicts. Each step keeps pace with what the transaction adds, and takes one batch more where a cap was lowered. */
export class Eviction {
  readonly evicted: Removal[] = []
  /** Those that need more evicted than one transaction should take the time for. */
  readonly unfinishedSessions = new Set<string>()
  readonly #db: Db
  readonly #caps: Caps
  readonly #addedTo: (sessionId: string) => number

  constructor(db: Db, caps: Caps, addedTo = (_sessionId: string): number => 0) {
    this.#db = db
    this.#caps = caps
    this.#addedTo = addedTo
  }

  /** Gives the endpoints that are still over the cap because they have no more that may go. */
  async byCount(endpoints: Counted[]): Promise<Counted[]> {
    const removals: Removal[] = []
    const stillOver: Counted[] = []
    for (const { key, sessionId, requestCount } of endpoints) {
      if (requestCount <= this.#caps.requestsPerEndpoint) continue
      const limit = Math.min(requestCount - this.#caps.requestsPerEndpoint, this.#addedTo(sessionId) + REMOVAL_BATCH)
      const oldest = await oldestOfEndpoint.select(this.#db, { key, after: 0, limit })
      removals.push(...await this.#delete(oldestOfEndpoint, key, sessionId, oldest))
      if (oldest.length < limit) stillOver.push({ key, sessionId, requestCount: requestCount - oldest.length })
    }
    await this.#accountFor(removals)
    return stillOver
  }

  /** The same for sessions. */
  async byBytes(sessionIds: string[]): Promise<string[]> {
    const removals: Removal[] = []
    const stillOver: string[] = []
    for (const sessionId of sessionIds) {
      const [session] = await findingSession(this.#db, { sessionId })
      if (!session) continue
      const added = this.#addedTo(sessionId)
      const { oldest, isEnough } = await this.#selectExcess(session, added)
      removals.push(...await this.#delete(oldestOfSession, session.key, sessionId, oldest))
      if (isEnough) continue
      if (oldest.length < added + REMOVAL_BATCH) stillOver.push(sessionId)
      else this.unfinishedSessions.add(sessionId)
    }
    await this.#accountFor(removals)
    return stillOver
  }

  /** About as many go as have come, so it reads that many first, and twice as many each time that they are too few. */
  async #selectExcess({ key, lastSeq, storedBytes }: Metered, added: number): Promise<{ oldest: Evictable[], isEnough: boolean }> {
    const most = added + REMOVAL_BATCH
    const oldest: Evictable[] = []
    let excess = storedBytes - this.#caps.sessionBytes
    for (let wanted = added + 1; excess > 0 && oldest.length < most; wanted *= 2) {
      const limit = Math.min(wanted, most - oldest.length)
      const next = await oldestOfSession.select(this.#db, { key, lastSeq, after: oldest.at(-1)?.seq ?? 0, limit })
      for (const request of next) {
        if (excess <= 0) break
        excess -= bytesOfRemoval(request)
        oldest.push(request)
      }
      if (next.length < limit) break
    }
    return { oldest, isEnough: excess <= 0 }
  }

  async #delete(statements: Oldest, key: number, sessionId: string, oldest: Evictable[]): Promise<Removal[]> {
    if (oldest.length > 0) await statements.delete(this.#db, { key, first: oldest[0]?.seq, last: oldest.at(-1)?.seq })
    return oldest.map(request => Object.assign(request, { sessionId }))
  }

  async #accountFor(removals: Removal[]): Promise<void> {
    await accountFor(this.#db, removals, { areEvicted: true })
    for (const removal of removals) this.evicted.push(removal)
  }
}
