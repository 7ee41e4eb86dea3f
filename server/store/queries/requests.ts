import { and, asc, desc, eq, gt, lt, sql, type SQL } from 'drizzle-orm'
import type { EndpointRef, Page, RequestRef, StoredRequest } from '../../model.ts'
import { fromRow } from '../rows.ts'
import { requests } from '../schema.ts'
import type { Db } from '../sqlite.ts'

export const reads = {
  async listRequests(db: Db, endpoint: EndpointRef, page: Page): Promise<StoredRequest[]> {
    return selectPage(db, inEndpoint(endpoint), page)
  },

  async listSessionRequests(db: Db, sessionId: string, page: Page): Promise<StoredRequest[]> {
    return selectPage(db, eq(requests.sessionId, sessionId), page)
  },

  async findRequest(db: Db, ref: RequestRef): Promise<StoredRequest | undefined> {
    const [row] = await db.select().from(requests).where(isRequest(ref))
    return row && fromRow(row)
  },
}

export function inEndpoint(endpoint: EndpointRef): SQL | undefined {
  // As an expression the session is only checked. As a plain column it would tempt the planner to walk the whole session's index.
  return and(eq(requests.endpointId, endpoint.id), eq(sql`${requests.sessionId} || ''`, endpoint.sessionId))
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
