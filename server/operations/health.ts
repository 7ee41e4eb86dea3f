import type { ApiHealth } from '#shared/alerts.ts'
import { fateOf, healthOf, JUDGED, type Fate } from '../analysis/health.ts'
import { endpointRef, type Endpoint } from '../base/model.ts'
import type { Core } from '../core.ts'

/** Notifications and open streams say nothing of the server, and can outnumber the calls. */
const LOOKED_AT = 10 * JUDGED

export async function readHealth(core: Core, endpoint: Endpoint): Promise<ApiHealth> {
  const [fates, firings = []] = await Promise.all([latestFates(core, endpoint), core.store.read.listFirings(endpointRef(endpoint))])
  return { state: healthOf(fates), alerts: firings.map(({ key: _key, ...firing }) => firing) }
}

async function latestFates({ store }: Core, endpoint: Endpoint): Promise<Fate[]> {
  const fates: Fate[] = []
  for (let before: number | undefined; ;) {
    const { requests, hasMore } = await store.read.listRequests(endpointRef(endpoint), { before, limit: LOOKED_AT - fates.length })
    fates.push(...requests.map(fateOf))
    if (!hasMore || fates.length >= LOOKED_AT || fates.filter(Boolean).length >= JUDGED) return fates
    before = requests.at(-1)?.seq
  }
}
