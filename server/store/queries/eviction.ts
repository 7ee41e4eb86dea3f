import { and, eq, gt, lt, max } from 'drizzle-orm'
import type { EndpointRef, RequestRef } from '../../model.ts'
import { endpoints, requests, sessions } from '../schema.ts'
import type { Db } from '../sqlite.ts'
import { IS_UNPINNED, REMOVAL_BATCH, remove, selectOldest } from './removal.ts'
import { inEndpoint } from './requests.ts'

/** `Infinity` where there is no cap. */
export interface Caps {
  requestsPerEndpoint: number
  sessionBytes: number
}

export const writes = {
  /** Catches up where a cap was lowered, or where one commit went further past it than a batch. */
  async evictSome(db: Db, caps: Caps): Promise<RequestRef[]> {
    if (Number.isFinite(caps.requestsPerEndpoint)) {
      for (const endpoint of await db.select().from(endpoints).where(gt(endpoints.requestCount, caps.requestsPerEndpoint))) {
        const evicted = await evictByCount(db, endpoint, caps)
        if (evicted.length > 0) return evicted
      }
    }
    if (Number.isFinite(caps.sessionBytes)) {
      for (const session of await db.select().from(sessions).where(gt(sessions.storedBytes, caps.sessionBytes))) {
        const evicted = await evictByBytes(db, session.id, caps)
        if (evicted.length > 0) return evicted
      }
    }
    return []
  },
}

// Pinned requests stay. So does the newest, even if that leaves the cap exceeded: its sender was told that it is stored.

export async function evictByCount(db: Db, endpoint: EndpointRef & { requestCount: number }, caps: Caps): Promise<RequestRef[]> {
  const excess = Math.min(endpoint.requestCount - caps.requestsPerEndpoint, REMOVAL_BATCH)
  const newest = db.select({ seq: max(requests.seq) }).from(requests).where(inEndpoint(endpoint))
  return remove(db, await selectOldest(db, and(inEndpoint(endpoint), IS_UNPINNED, lt(requests.seq, newest)), excess), { evicting: true })
}

export async function evictByBytes(db: Db, sessionId: string, caps: Caps): Promise<RequestRef[]> {
  const [session] = await db.select().from(sessions).where(eq(sessions.id, sessionId))
  if (!session || session.storedBytes <= caps.sessionBytes) return []
  let excess = session.storedBytes - caps.sessionBytes
  const oldest = await selectOldest(db, and(eq(requests.sessionKey, session.key), IS_UNPINNED, lt(requests.seq, session.lastSeq)), REMOVAL_BATCH)
  const enough = oldest.findIndex(({ bytes }) => (excess -= bytes) <= 0)
  return remove(db, enough === -1 ? oldest : oldest.slice(0, enough + 1), { evicting: true })
}
