import { and, asc, desc, eq, gt, lt, sql, type SQL } from 'drizzle-orm'
import type { Annotation, EndpointRef, Page, RecordedResponse, RequestRef, Reverdict, StoredRequest } from '../../model.ts'
import { fromRow, toRow, type RequestRow } from '../rows.ts'
import { endpoints, requests, sessions } from '../schema.ts'
import { prepared, type Db, type Statement } from '../sqlite.ts'
import { reads as endpointReads, isEndpoint } from './endpoints.ts'

const given = (name: string): SQL => sql`${sql.placeholder(name)}`

const finding = (db: Db): Statement<RequestRow[]> => db.select().from(requests)
  .where(and(eq(requests.id, given('id')), eq(requests.endpointId, given('endpointId')), eq(requests.sessionId, given('sessionId'))))
  .prepare()

const saving = (db: Db): Statement<unknown> => db.update(requests)
  .set(Object.fromEntries(['pinned', 'undelivered', 'responseFile', 'responseOffset', 'responseLength', 'detail'].map(field => [field, given(field)])))
  .where(eq(requests.id, given('id')))
  .prepare()

const counting = (db: Db): Statement<unknown> => db.update(sessions)
  .set({ storedBytes: sql`${sessions.storedBytes} + ${given('bytes')}` })
  .where(eq(sessions.id, given('sessionId')))
  .prepare()

export const reads = {
  async listRequests(db: Db, endpoint: EndpointRef, page: Page): Promise<StoredRequest[]> {
    return selectPage(db, inEndpoint(endpoint), page)
  },

  async listSessionRequests(db: Db, sessionId: string, page: Page): Promise<StoredRequest[]> {
    return selectPage(db, eq(requests.sessionKey, sql`(SELECT ${sessions.key} FROM ${sessions} WHERE ${eq(sessions.id, sessionId)})`), page)
  },

  async findRequest(db: Db, ref: RequestRef): Promise<StoredRequest | undefined> {
    const [row] = await prepared(db, finding).execute({ ...ref })
    return row && fromRow(row)
  },
}

export const writes = {
  async annotateRequest(db: Db, ref: RequestRef, { pinned, note }: Annotation, maxPinned: number): Promise<StoredRequest | 'missing' | 'too-many-pins'> {
    const current = await reads.findRequest(db, ref)
    if (!current) return 'missing'
    const pinnedInEndpoint = and(inEndpoint({ id: ref.endpointId, sessionId: ref.sessionId }), sql`${requests.pinned} = 1`)
    if (pinned && !current.pinned && await db.$count(requests, pinnedInEndpoint) >= maxPinned) return 'too-many-pins'

    return save(db, { ...current, pinned: pinned ?? current.pinned, note: note === undefined ? current.note : note || undefined })
  },

  /** Does nothing, and gives 'outdated', if the endpoint's signature has been set again since these verdicts were reached. */
  async setVerdicts(db: Db, endpoint: EndpointRef, sealedSecret: string | null, verdicts: Reverdict[]): Promise<StoredRequest[] | 'outdated'> {
    if ((await endpointReads.findEndpoint(db, endpoint.sessionId, endpoint.id))?.sealedSecret !== sealedSecret) return 'outdated'
    const changed: StoredRequest[] = []
    for (const { id, signature } of verdicts) {
      const current = await reads.findRequest(db, { id, endpointId: endpoint.id, sessionId: endpoint.sessionId })
      if (current) changed.push(await save(db, { ...current, signature }))
    }
    return changed
  },
}

export async function setResponse(db: Db, ref: RequestRef, response: RecordedResponse): Promise<StoredRequest | undefined> {
  const current = await reads.findRequest(db, ref)
  if (!current) return undefined
  await countBytes(db, ref.sessionId, (response.body?.length ?? 0) - (current.response?.body?.length ?? 0))
  return save(db, { ...current, response })
}

/** Writes back all that can change of a request that was read in the same transaction. */
export async function save(db: Db, request: StoredRequest): Promise<StoredRequest> {
  const { id, pinned, undelivered, responseFile, responseOffset, responseLength, detail } = toRow(request, 0)
  await prepared(db, saving).execute({ id, pinned, undelivered, responseFile, responseOffset, responseLength, detail })
  return request
}

export async function countBytes(db: Db, sessionId: string, bytes: number): Promise<void> {
  if (bytes !== 0) await prepared(db, counting).execute({ sessionId, bytes })
}

/** Matches nothing unless the endpoint belongs to the session. */
export function inEndpoint(endpoint: EndpointRef): SQL {
  return eq(requests.endpointKey, sql`(SELECT ${endpoints.key} FROM ${endpoints} WHERE ${isEndpoint(endpoint)})`)
}

export async function selectPage(db: Db, scope: SQL | undefined, { limit, before, after }: Page): Promise<StoredRequest[]> {
  const rows = await db
    .select()
    .from(requests)
    .where(and(scope, before === undefined ? undefined : lt(requests.seq, before), after === undefined ? undefined : gt(requests.seq, after)))
    .orderBy(after === undefined ? desc(requests.seq) : asc(requests.seq))
    .limit(limit)
  return rows.map(fromRow)
}
