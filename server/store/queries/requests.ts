import { and, eq, inArray, sql, type SQL } from 'drizzle-orm'
import { settled, type Settlement } from '../../inspect/rpc/settle.ts'
import type { Annotation, EndpointRef, Masked, Page, RecordedResponse, RequestRef, RequestScope, Reverdict, SomeRequests, StoredRequest, Uploaded } from '../../base/model.ts'
import { statement, type Db } from '../db.ts'
import { fromRow, toNewRow, toRow, type RequestRow } from '../rows.ts'
import { addSuspects } from './claims.ts'
import { countChange, reads as endpointReads, isEndpoint } from './endpoints.ts'
import { selectRows, selectSeqs, selectSome } from './pages.ts'

/** What an answer changes of its request. */
export interface AnswerEffects {
  settlement?: Masked<Settlement> | undefined
  isRedacted?: boolean
}

const given = (name: string): SQL => sql`${sql.placeholder(name)}`

const finding = statement((db) => {
  const { requests } = db.tables
  return db.select().from(requests).where(and(eq(requests.id, given('id')), eq(requests.endpointId, given('endpointId')), eq(requests.sessionId, given('sessionId'))))
})

const CHANGEABLE = [
  'pinned', 'undelivered', 'responseFile', 'responseOffset', 'responseLength', 'detail', 'holdStage', 'rpcKey', 'headBytes', 'change',
] satisfies (keyof RequestRow)[]

const saving = statement(db => db.update(db.tables.requests)
  .set(Object.fromEntries(CHANGEABLE.map(field => [field, given(field)])))
  .where(eq(db.tables.requests.id, given('id'))))

export const reads = {
  async listRequests(db: Db, endpoint: EndpointRef, page: Page): Promise<SomeRequests> {
    return selectSome(db, inEndpoint(db, endpoint), page)
  },

  async listSessionRequests(db: Db, sessionId: string, page: Page): Promise<SomeRequests> {
    return selectSome(db, inSession(db, sessionId), page)
  },

  /** A whole page, which `requestsAt` can then load in parts. */
  async listSeqs(db: Db, scope: RequestScope, page: Page): Promise<number[]> {
    return selectSeqs(db, inScope(db, scope), page)
  },

  /** `seqs` must be in order, up or down. Those that have been deleted are left out. */
  async requestsAt(db: Db, scope: RequestScope, seqs: number[]): Promise<SomeRequests> {
    const isRising = (seqs[0] ?? 0) < (seqs[1] ?? 0)
    const wanted = and(inScope(db, scope), inArray(db.tables.requests.seq, seqs))
    return selectSome(db, wanted, { limit: seqs.length + 1, after: isRising ? 0 : undefined })
  },

  async newestRequest(db: Db, endpoint: EndpointRef): Promise<StoredRequest | undefined> {
    return (await selectPage(db, inEndpoint(db, endpoint), { limit: 1 }))[0]
  },

  async findRequest(db: Db, ref: RequestRef): Promise<StoredRequest | undefined> {
    const [row] = await finding(db, { ...ref })
    return row && fromRow(row)
  },
}

export const writes = {
  async annotateRequest(db: Db, ref: RequestRef, { pinned, note }: Masked<Annotation>, maxPinned: number): Promise<StoredRequest | 'missing' | 'too-many-pins'> {
    const { requests } = db.tables
    const current = await reads.findRequest(db, ref)
    if (!current) return 'missing'
    const pinnedInEndpoint = and(inEndpoint(db, { id: ref.endpointId, sessionId: ref.sessionId }), sql`${requests.pinned} = 1`)
    if (pinned && !current.pinned && await db.$count(requests, pinnedInEndpoint) >= maxPinned) return 'too-many-pins'

    return save(db, { ...current, pinned: pinned ?? current.pinned, note: note === undefined ? current.note : note || undefined })
  },

  /** Does nothing, and gives 'outdated', if the endpoint's signature has been set again since these verdicts were reached. */
  async setVerdicts(db: Db, endpoint: EndpointRef, sealedSecret: string | null, verdicts: Masked<Reverdict[]>): Promise<StoredRequest[] | 'outdated'> {
    if ((await endpointReads.findEndpoint(db, endpoint.sessionId, endpoint.id))?.sealedSecret !== sealedSecret) return 'outdated'
    const changed: StoredRequest[] = []
    for (const { id, signature } of verdicts) {
      const current = await reads.findRequest(db, { id, endpointId: endpoint.id, sessionId: endpoint.sessionId })
      if (current) changed.push(await save(db, { ...current, signature }))
    }
    return changed
  },
}

export async function setResponse(db: Db, ref: RequestRef, response: RecordedResponse, { settlement, isRedacted }: AnswerEffects): Promise<StoredRequest | undefined> {
  const current = await reads.findRequest(db, ref)
  if (!current) return undefined
  const addedBytes = (response.body?.length ?? 0) - (current.response?.body?.length ?? 0)
  if (current.response?.body) await addSuspects(db, [current.response.body.file])
  return save(db, settled({ ...current, response, isRedacted: isRedacted || current.isRedacted }, settlement), addedBytes)
}

/** For a request that was stored before its upload had ended. A body is given only if none was stored then. */
export async function setUploaded(db: Db, ref: RequestRef, uploaded: Uploaded): Promise<StoredRequest | undefined> {
  const { requests } = db.tables
  const current = await reads.findRequest(db, ref)
  if (!current) return undefined
  const { body } = uploaded
  if (body) await db.update(requests).set({ bodyFile: body.file, bodyOffset: body.offset, bodyLength: body.length }).where(eq(requests.id, ref.id))
  const merged = { rpc: current.rpc ?? uploaded.rpc, note: current.note ?? uploaded.note, isRedacted: uploaded.isRedacted || current.isRedacted }
  return save(db, { ...current, ...uploaded, ...merged, body: body ?? current.body }, body?.length)
}

/** Writes back all that can change of a request that was read in the same transaction. `addedBytes` is what else it has grown by. */
export async function save(db: Db, request: StoredRequest, addedBytes = 0): Promise<StoredRequest> {
  const { endpointId, sessionId, countedHeadBytes = 0 } = request
  const row = toRow(toNewRow(request), 0)
  row.pinned = Number(request.pinned)
  if (countedHeadBytes === 0) row.headBytes = 0
  row.change = await countChange(db, { id: endpointId, sessionId }, addedBytes + row.headBytes - countedHeadBytes)
  await saving(db, row)
  return Object.assign(request, { countedHeadBytes: row.headBytes, change: row.change })
}

/** Matches nothing unless the endpoint belongs to the session. */
export function inEndpoint(db: Db, endpoint: EndpointRef): SQL {
  const { endpoints, requests } = db.tables
  return eq(requests.endpointKey, sql`(SELECT ${endpoints.key} FROM ${endpoints} WHERE ${isEndpoint(db, endpoint)})`)
}

export function inScope(db: Db, scope: RequestScope): SQL {
  return 'id' in scope ? inEndpoint(db, scope) : inSession(db, scope.sessionId)
}

export function inSession(db: Db, sessionId: string): SQL {
  const { requests, sessions } = db.tables
  return eq(requests.sessionKey, sql`(SELECT ${sessions.key} FROM ${sessions} WHERE ${eq(sessions.id, sessionId)})`)
}

/** All of a page at once, so only for a short one. */
export async function selectPage(db: Db, scope: SQL | undefined, page: Page): Promise<StoredRequest[]> {
  return (await selectRows(db, scope, page)).map(fromRow)
}
