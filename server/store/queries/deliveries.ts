import { and, asc, eq, gt, lte } from 'drizzle-orm'
import type { Attempt, Delivery, DeliveryBodies, Masked, NewDelivery, RequestRef, StoredRequest } from '../../base/model.ts'
import type { Db } from '../db.ts'
import { PAGE_BYTES, sizeOf, upTo } from './pages.ts'
import { reads as requestReads, save } from './requests.ts'

const LISTED_AT_ONCE = 500

export const reads = {
  /** Some of those numbered past `after`, oldest first. */
  async listDeliveries(db: Db, request: RequestRef, after: number): Promise<Delivery[]> {
    const { deliveries } = db.tables
    const { requestId, number, detail } = deliveries
    if (!await requestReads.findRequest(db, request)) return []
    const following = and(eq(requestId, request.id), gt(number, after))
    const sizes = await db.select({ number, size: sizeOf(detail) }).from(deliveries).where(following).orderBy(asc(number)).limit(LISTED_AT_ONCE)
    const last = upTo(sizes, PAGE_BYTES).at(-1)
    if (!last) return []
    const rows = await db.select({ requestId, number, detail }).from(deliveries).where(and(following, lte(number, last.number))).orderBy(asc(number))
    return rows.map(toDelivery)
  },

  async findDelivery(db: Db, request: RequestRef, id: string): Promise<{ delivery: Delivery, bodies: DeliveryBodies } | undefined> {
    const { deliveries } = db.tables
    if (!await requestReads.findRequest(db, request)) return undefined
    const [row] = await db.select().from(deliveries).where(and(eq(deliveries.requestId, request.id), eq(deliveries.id, id)))
    return row && { delivery: toDelivery(row), bodies: { request: row.requestBody, response: row.responseBody } }
  },
}

export const groupedWrites = {
  /** Undefined if the request has been deleted. */
  async addDelivery(db: Db, ref: RequestRef, { attempt, bodies, mirror }: Masked<NewDelivery>): Promise<StoredRequest | undefined> {
    const { deliveries } = db.tables
    const request = await requestReads.findRequest(db, ref)
    if (!request) return undefined
    const number = (request.deliveryCount ?? 0) + 1
    const detail = JSON.stringify(attempt)
    const size = detail.length + (bodies.request?.length ?? 0) + (bodies.response?.length ?? 0)
    await db.insert(deliveries).values({
      requestId: ref.id,
      number,
      id: attempt.id,
      size,
      detail,
      requestBody: bodies.request && Buffer.from(bodies.request),
      responseBody: bodies.response && Buffer.from(bodies.response),
    })
    return save(db, { ...request, deliveryCount: number, mirror: mirror ?? request.mirror }, size)
  },
}

function toDelivery({ requestId, number, detail }: { requestId: string, number: number, detail: string }): Delivery {
  return { ...JSON.parse(detail) as Attempt, requestId, number }
}
