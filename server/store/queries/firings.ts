// The alerts that an endpoint has fired lately.
import { eq } from 'drizzle-orm'
import type { Firing } from '#shared/alerts.ts'
import type { EndpointRef } from '../../base/model.ts'
import type { Db } from '../db.ts'
import { isEndpoint } from './endpoints.ts'

const KEPT = 50

/** `key` says which of the endpoint's alerts fired. */
export type StoredFiring = Firing & { key: string }

export const reads = {
  /** The latest first. Undefined if the endpoint is gone. */
  async listFirings(db: Db, ref: EndpointRef): Promise<StoredFiring[] | undefined> {
    const { endpoints, endpointSettings } = db.tables
    const [row] = await db.select({ firings: endpointSettings.firings }).from(endpoints).innerJoin(endpointSettings, eq(endpointSettings.endpointId, endpoints.id)).where(isEndpoint(db, ref))
    return row && (row.firings as StoredFiring[] | null ?? [])
  },
}

export const writes = {
  /** False while the alert is cooling down, on whichever node it fired. */
  async claimFiring(db: Db, ref: EndpointRef, firing: StoredFiring, cooldownMs: number): Promise<boolean> {
    const firings = await reads.listFirings(db, ref)
    const last = firings?.find(({ key }) => key === firing.key)
    if (!firings || (last && Date.parse(firing.firedAt) - Date.parse(last.firedAt) < cooldownMs)) return false
    // Each alert's latest stays, so that a noisy one cannot end another's cooldown.
    const all = [firing, ...firings]
    await keep(db, ref, all.filter(({ key }, index) => index < KEPT || (index < 2 * KEPT && all.findIndex(other => other.key === key) === index)))
    return true
  },

  async noteNotifyError(db: Db, ref: EndpointRef, id: string, notifyError: string): Promise<void> {
    const firings = await reads.listFirings(db, ref)
    if (firings) await keep(db, ref, firings.map(firing => firing.id === id ? { ...firing, notifyError } : firing))
  },
}

async function keep(db: Db, { id }: EndpointRef, firings: StoredFiring[]): Promise<void> {
  await db.update(db.tables.endpointSettings).set({ firings }).where(eq(db.tables.endpointSettings.endpointId, id))
}
