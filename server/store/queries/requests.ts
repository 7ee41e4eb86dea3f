import { and, asc, desc, eq, gt, lt, sql, type SQL } from 'drizzle-orm'
import type { EndpointRef, Page, RequestRef, StoredRequest } from '../../model.ts'
import { fromRow } from '../rows.ts'
import { endpoints, requests, sessions } from '../schema.ts'
import type { Db } from '../sqlite.ts'
import { isEndpoint } from './endpoints.ts'

export const reads = {
  async listRequests(db: Db, endpoint: EndpointRef, page: Page): Promise<StoredRequest[]> {
    return selectPage(db, inEndpoint(endpoint), page)
  },

  async listSessionRequests(db: Db, sessionId: string, page: Page): Promise<StoredRequest[]> {
    return selectPage(db, eq(requests.sessionKey, sql`(SELECT ${sessions.key} FROM ${sessions} WHERE ${eq(sessions.id, sessionId)})`), page)
  },

  async findRequest(db: Db, ref: RequestRef): Promise<StoredRequest | undefined> {
    const [row] = await db.select().from(requests).where(isRequest(ref))
    return row && fromRow(row)
  },
}

/** Matches nothing unless the endpoint belongs to the session. */
export function inEndpoint(endpoint: EndpointRef): SQL {
  return eq(requests.endpointKey, sql`(SELECT ${endpoints.key} FROM ${endpoints} WHERE ${isEndpoint(endpoint)})`)
}

export function isRequest(ref: RequestRef): SQL | undefined {
  return and(eq(requests.id, ref.id), inEndpoint({ id: ref.endpointId, sessionId: ref.sessionId }))
}

async function selectPage(db: Db, scope: SQL | undefined, { limit, before, after }: Page): Promise<StoredRequest[]> {
  const rows = await db
    .select()
    .from(requests)
    .where(and(scope, before === undefined ? undefined : lt(requests.seq, before), after === undefined ? undefined : gt(requests.seq, after)))
    .orderBy(after === undefined ? desc(requests.seq) : asc(requests.seq))
    .limit(limit)
  return rows.map(fromRow)
}
