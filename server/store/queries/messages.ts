import { and, asc, eq, gt, lte } from 'drizzle-orm'
import type { Masked, NewMessage, RequestRef, SocketMessage, StoredRequest } from '../../base/model.ts'
import type { Db } from '../db.ts'
import { upTo } from './pages.ts'
import { reads as requestReads, save } from './requests.ts'

/** A page ends with the message that takes it to this. */
const PAGE_BYTES = 4 * 1024 * 1024

/** Keeps a statement within the number of parameters that both databases take. */
const INSERTED_AT_ONCE = 1000

export const reads = {
  /** Oldest first. */
  async listMessages(db: Db, request: RequestRef, { after, limit }: { after: number, limit: number }): Promise<SocketMessage[]> {
    const { messages } = db.tables
    if (!await requestReads.findRequest(db, request)) return []
    const following = and(eq(messages.requestId, request.id), gt(messages.number, after))
    const sizes = await db.select({ number: messages.number, size: messages.size }).from(messages).where(following).orderBy(asc(messages.number)).limit(limit)
    const last = upTo(sizes, PAGE_BYTES).at(-1)
    if (!last) return []
    const rows = await db.select().from(messages).where(and(following, lte(messages.number, last.number))).orderBy(asc(messages.number))
    return rows.map(({ number, detail, payload }) => ({ ...JSON.parse(detail) as Omit<NewMessage, 'payload'>, number, payload: new Uint8Array(payload) }))
  },
}

export const groupedWrites = {
  /** Undefined if the request has been deleted. */
  async addMessages(db: Db, ref: RequestRef, added: Masked<NewMessage[]>): Promise<StoredRequest | undefined> {
    const request = await requestReads.findRequest(db, ref)
    if (!request) return undefined
    const before = request.messageCount ?? 0
    const rows = added.map(({ payload, ...rest }, index) => {
      const detail = JSON.stringify(rest)
      return { requestId: ref.id, number: before + index + 1, size: detail.length + payload.length, detail, payload: Buffer.from(payload) }
    })
    const addedBytes = rows.reduce((sum, { size }) => sum + size, 0)
    while (rows.length > 0) await db.insert(db.tables.messages).values(rows.splice(0, INSERTED_AT_ONCE))
    return save(db, { ...request, messageCount: before + added.length }, addedBytes)
  },
}
