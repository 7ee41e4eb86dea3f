import { and, asc, desc, eq, gt, lt, sql, type SQL } from 'drizzle-orm'
import type { Annotation, EndpointRef, Page, RequestRef, StoredRequest } from '../../model.ts'
import { fromRow, toRow } from '../rows.ts'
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

export const writes = {
  async annotateRequest(db: Db, ref: RequestRef, { pinned, note }: Annotation, maxPinned: number): Promise<StoredRequest | 'missing' | 'too-many-pins'> {
    const current = await reads.findRequest(db, ref)
    if (!current) return 'missing'
    const pinnedInEndpoint = and(inEndpoint({ id: ref.endpointId, sessionId: ref.sessionId }), sql`${requests.pinned} = 1`)
    if (pinned && !current.pinned && await db.$count(requests, pinnedInEndpoint) >= maxPinned) return 'too-many-pins'

    const request = { ...current, pinned: pinned ?? current.pinned, note: note === undefined ? current.note : note || undefined }
    const row = toRow(request, 0)
    await db.update(requests).set({ pinned: row.pinned, detail: row.detail }).where(isRequest(ref))
    return request
  },
}

/** Matches nothing unless the endpoint belongs to the session. */
export function inEndpoint(endpoint: EndpointRef): SQL {
  return eq(requests.endpointKey, sql`(SELECT ${endpoints.key} FROM ${endpoints} WHERE ${isEndpoint(endpoint)})`)
}

function isRequest(ref: RequestRef): SQL | undefined {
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
