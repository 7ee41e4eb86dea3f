// Heavy loads, each within every limit that Tapline states.
import { setTimeout as sleep } from 'node:timers/promises'
import type { ApiEndpoint, ApiListedEndpoint } from '#shared/api.ts'
import type { Settings } from '../../test/support/server.ts'
import { BODY } from '../load.ts'
import type { Figure } from '../report.ts'
import { capturePath, type Tenant } from '../tenant.ts'
import { importFile, jsonBody, wideHeaders } from './bodies.ts'
import { exchange, type Call } from './exchange.ts'
import type { Job } from './heavy.ts'

const JSON_TYPE = { 'Content-Type': 'application/json' }
const FULL_ENDPOINT = 100_000
const SMALL_CAP = 2000

/** An alert is judged on this many requests at most. */
const FULL_WINDOW = 5000

interface Prepared {
  jobs: Job[]
  /** What the load left behind, where that has a target too. */
  outcome?: () => Promise<Figure>
}

export interface HeavyLoad {
  settings?: Settings
  /** Whether the second tenant's own alerts are timed. */
  timesAlerts?: boolean
  prepare: (tenant: Tenant) => Promise<Prepared>
}

export const LOADS = new Map<string, HeavyLoad>([
  ['masks', { prepare: largeMaskedBodies }],
  ['imports', { prepare: largeImports }],
  ['writers', { prepare: apiWriters }],
  ['sessions', { prepare: newSessions, settings: { MAX_NEW_SESSIONS_PER_HOUR: 0 } }],
  ['deletion', { prepare: fullEndpointDeletion, settings: { MAX_REQUESTS_PER_TOKEN: FULL_ENDPOINT } }],
  ['alerts', { prepare: busyAlerts, settings: { OUTBOUND_ALLOW: '127.0.0.1' }, timesAlerts: true }],
  ['mocks', { prepare: largeMocks }],
  ['heads', { prepare: largeHeads }],
  ['eviction', { prepare: evictingImports, settings: { MAX_REQUESTS_PER_TOKEN: SMALL_CAP } }],
])

async function largeMaskedBodies(tenant: Tenant): Promise<Prepared> {
  const endpoint = await tenant.createEndpoint({ redact: true })
  return { jobs: [{ name: '10 MB bodies', calls: [capture(endpoint, jsonBody(10e6))], concurrency: 2 }] }
}

async function largeImports(tenant: Tenant): Promise<Prepared> {
  const call = importInto(await tenant.createEndpoint(), importFile(10_000, 6000))
  return { jobs: [{ name: '60 MB imports', calls: [call], concurrency: 10 }] }
}

async function apiWriters(tenant: Tenant): Promise<Prepared> {
  const path = routeOf(await tenant.createEndpoint())
  // Each call has another name, so that every one of them changes something.
  const calls = Array.from({ length: 1000 }, (_, n) => ({ method: 'PATCH', path, headers: JSON_TYPE, body: `{"name":"${n}"}` }))
  return { jobs: [{ name: 'renamings', calls, concurrency: 32 }] }
}

async function newSessions(): Promise<Prepared> {
  return { jobs: [{ name: 'new sessions', calls: [get('/api/session')], concurrency: 32, isAnonymous: true }] }
}

async function fullEndpointDeletion(tenant: Tenant): Promise<Prepared> {
  const endpoint = await tenant.createEndpoint()
  await tenant.fill(endpoint, FULL_ENDPOINT)
  const call = { method: 'DELETE', path: routeOf(endpoint) }
  return { jobs: [{ name: 'deletions of 100,000 requests', calls: [call], concurrency: 1, isOnce: true }] }
}

async function busyAlerts(tenant: Tenant): Promise<Prepared> {
  const endpoints: ApiEndpoint[] = []
  while (endpoints.length < 20) endpoints.push(await tenant.createEndpoint())
  await tenant.fill(endpoints, endpoints.length * FULL_WINDOW)
  // Set after the filling, so that no backlog of judging is left from it. They never fire, and so never cool down.
  const body = JSON.stringify({ alerts: [{ metric: 'errorRate', above: 0.5, windowMinutes: 60, cooldownMinutes: 30 }] })
  for (const endpoint of endpoints) await tenant.json(routeOf(endpoint), { method: 'PATCH', body })
  const calls = endpoints.map(endpoint => capture(endpoint, BODY))
  return { jobs: [{ name: 'captures on 20 endpoints with alerts', calls, concurrency: 20, pauseMs: 50 }] }
}

async function largeMocks(tenant: Tenant): Promise<Prepared> {
  const mock = { enabled: true, body: 'm'.repeat(1e6) }
  for (let count = 0; count < 600; count++) await tenant.createEndpoint(mock)
  return {
    jobs: [
      { name: 'listings of 600 MB', calls: [get('/api/token')], concurrency: 1 },
      { name: 'usage', calls: [get('/api/session/usage')], concurrency: 1 },
    ],
  }
}

async function largeHeads(tenant: Tenant): Promise<Prepared> {
  const endpoint = await tenant.createEndpoint()
  const call = { ...capture(endpoint, '{}'), headers: wideHeaders(1000) }
  for (let count = 0; count < 1000; count += 10) {
    const answers = await Promise.all(Array.from({ length: 10 }, () => exchange(tenant.server.url, call)))
    for (const answer of answers) answer.resume()
    if (answers.some(answer => answer.statusCode !== 200)) throw new Error('A request with a large head was refused')
  }
  return {
    jobs: [
      { name: 'pages of 1,000', calls: [get(`${routeOf(endpoint)}/requests`)], concurrency: 1 },
      { name: 'statistics', calls: [get(`${routeOf(endpoint)}/stats`)], concurrency: 1 },
    ],
  }
}

async function evictingImports(tenant: Tenant): Promise<Prepared> {
  const call = importInto(await tenant.createEndpoint(), importFile(SMALL_CAP, 100))
  async function outcome(): Promise<Figure> {
    // Eviction may finish a moment after the last import has been answered.
    await sleep(2000)
    const [listed] = await tenant.json<ApiListedEndpoint[]>('/api/token')
    if (!listed?.evicted) throw new Error('The imports evicted nothing')
    const measured = `${listed.evicted} evicted`
    return { name: 'requests kept under the cap', value: listed._count.requests, measured, atMost: SMALL_CAP }
  }
  return { jobs: [{ name: 'imports of 2,000', calls: [call], concurrency: 4 }], outcome }
}

function routeOf(endpoint: ApiEndpoint): string {
  return `/api/token/${endpoint.id}`
}

function get(path: string): Call {
  return { method: 'GET', path }
}

function capture(endpoint: ApiEndpoint, body: Buffer | string): Call {
  return { method: 'POST', path: capturePath(endpoint), headers: JSON_TYPE, body }
}

function importInto(endpoint: ApiEndpoint, file: Buffer): Call {
  return { method: 'POST', path: `${routeOf(endpoint)}/import`, body: file }
}
