import type { ApiEndpoint } from '#shared/api.ts'
import { startServer, type Settings } from '../test/support/server.ts'
import { Tenant } from './tenant.ts'

export interface Filled {
  tenant: Tenant
  endpoint: ApiEndpoint
}

/** A server with one endpoint that holds exactly this many requests, by default of 2 KiB. The cap trims it to size. */
export async function filledEndpoint(count: number, settings: Settings = {}, bodies?: string[]): Promise<Filled> {
  const tenant = new Tenant(await startServer({ ...settings, MAX_REQUESTS_PER_TOKEN: count }))
  const endpoint = await tenant.createEndpoint()
  await tenant.fill(endpoint, count, bodies)
  const total = (await tenant.fetch(`/api/token/${endpoint.id}/requests?limit=1`)).headers.get('x-total-count')
  if (Number(total) !== count) throw new Error(`The endpoint holds ${total} requests, not ${count}`)
  return { tenant, endpoint }
}
