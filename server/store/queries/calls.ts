// JSON-RPC requests that later messages must find.
import { and, eq } from 'drizzle-orm'
import type { Rpc } from '#shared/rpc.ts'
import { settled, type Settlement } from '../../inspect/rpc/settle.ts'
import type { EndpointRef, Masked, RequestRef, StoredRequest } from '../../base/model.ts'
import type { Db } from '../db.ts'
import { openingKey, pendingKey } from '../rows.ts'
import { inEndpoint, reads as requestReads, save, selectPage } from './requests.ts'

/** A result is looked for among this many of a conversation's latest calls that have none. */
const MAX_PENDING = 200

export const reads = {
  async listPendingCalls(db: Db, endpoint: EndpointRef, sender: Pick<Rpc, 'from' | 'conversation'>): Promise<StoredRequest[]> {
    return withKey(db, endpoint, pendingKey(sender), MAX_PENDING)
  },

  /** A conversation's `initialize`. */
  async findOpening(db: Db, endpoint: EndpointRef, conversation: string): Promise<StoredRequest | undefined> {
    return (await withKey(db, endpoint, openingKey(conversation), 1))[0]
  },
}

export const groupedWrites = {
  /** Undefined if the request has been deleted. */
  async settleCall(db: Db, ref: RequestRef, settlement: Masked<Settlement>, now: number): Promise<StoredRequest | undefined> {
    const current = await requestReads.findRequest(db, ref)
    if (!current) return undefined
    const { hold } = current
    // A call that its sender has cancelled must not be approved afterwards.
    const isGivenUp = hold?.state === 'held' && settlement.results.some(({ failure }) => failure === 'cancelled')
    return save(db, settled(isGivenUp ? { ...current, hold: { ...hold, state: 'abandoned', closedAt: now } } : current, settlement))
  },
}

function withKey(db: Db, endpoint: EndpointRef, key: string, limit: number): Promise<StoredRequest[]> {
  return selectPage(db, and(inEndpoint(db, endpoint), eq(db.tables.requests.rpcKey, key)), { limit })
}
