// Writes to one session take turns on all nodes, which is why exactly one decision wins.
import { and, eq } from 'drizzle-orm'
import { MAX_RULES, type Rule } from '#shared/endpoint-settings.ts'
import type { HoldState } from '#shared/holds.ts'
import type { Endpoint, Hold, HoldClosing, Masked, RequestRef, StoredRequest } from '../../base/model.ts'
import type { Db } from '../db.ts'
import { reads as endpointReads, writes as endpointWrites } from './endpoints.ts'
import { inSession, reads as requestReads, save, selectPage } from './requests.ts'

export const reads = {
  /** Newest first. An open one may have been decided, and be waiting for its node to act on that. */
  async listHolds(db: Db, sessionId: string, stage: 'open' | 'closed', limit: number): Promise<StoredRequest[]> {
    return selectPage(db, and(eq(db.tables.requests.holdStage, stage), inSession(db, sessionId)), { limit })
  },

  /** Across all sessions, to find those whose node has gone. Only the ids, because the rows can be large. */
  async openHolds(db: Db): Promise<RequestRef[]> {
    const { requests } = db.tables
    const { id, endpointId, sessionId, holdStage } = requests
    return db.select({ id, endpointId, sessionId }).from(requests).where(eq(holdStage, 'open'))
  },
}

export const writes = {
  /** With `rule`, that is added in the same commit, ahead of the first rule that holds. A request that is not held comes back as it is. */
  async decideHold(db: Db, ref: RequestRef, decided: Masked<Partial<Hold>>, rule?: Rule): Promise<{ request: StoredRequest, hasWon: boolean, endpoint?: Endpoint } | 'missing' | 'too-many-rules'> {
    const current = await requestReads.findRequest(db, ref)
    const endpoint = await endpointReads.findEndpoint(db, ref.sessionId, ref.endpointId)
    if (!current || !endpoint) return 'missing'
    if (current.hold?.state !== 'held') return { request: current, hasWon: false }
    const { settings: { rules }, ruleCounts } = endpoint
    const isNew = rule && !rules.some(({ when, action }) => when === rule.when && action.type === rule.action.type)
    if (isNew && rules.length >= MAX_RULES) return 'too-many-rules'

    const request = await save(db, { ...current, hold: { ...current.hold, ...decided } })
    if (!isNew) return { request, hasWon: true }
    const at = Math.max(0, rules.findIndex(({ action }) => action.type === 'hold'))
    const updated = await endpointWrites.updateEndpoint(db, endpoint, { rules: rules.toSpliced(at, 0, rule), ruleCounts: rules.map((_, index) => ruleCounts[index] ?? 0).toSpliced(at, 0, 0) })
    return { request, hasWon: true, endpoint: updated as Endpoint }
  },
}

export const groupedWrites = {
  /** Does nothing if the hold has closed, or is no longer in the state that the caller saw. Undefined if the request has been deleted. */
  async closeHold(db: Db, ref: RequestRef, seen: HoldState, closing: Masked<HoldClosing>): Promise<{ request: StoredRequest, hasClosed: boolean } | undefined> {
    const current = await requestReads.findRequest(db, ref)
    if (!current?.hold?.isOpen || current.hold.state !== seen) return current && { request: current, hasClosed: false }
    const hold = { ...closing.hold, isOpen: undefined, seenAt: undefined, sealedOrder: undefined }
    return { request: await save(db, { ...current, ...closing, hold, sealedOriginal: closing.mirror && current.sealedOriginal }), hasClosed: true }
  },

  /** Says that its node is still there. */
  async renewHold(db: Db, ref: RequestRef, now: number): Promise<void> {
    const current = await requestReads.findRequest(db, ref)
    if (current?.hold?.isOpen) await save(db, { ...current, hold: { ...current.hold, seenAt: now } })
  },
}
