import { connect } from 'node:net'
import { resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type { EndpointChanges } from '#shared/endpoint-settings.ts'
import { afterwards } from '../test/support/scratch.ts'
import { ROOT, startServer, type Settings } from '../test/support/server.ts'
import { startDurable } from './bare.ts'
import { contest, share, type Contestant } from './contest.ts'
import { GITHUB_PAYLOADS } from './github-payloads.ts'
import type { Figure } from './report.ts'
import { capturePath, Tenant } from './tenant.ts'

const TAIL_BYTES = 4096

interface Scenario {
  tenants?: number
  endpointsEach?: number
  watched?: boolean
  isFull?: boolean
  /** The server's own settings. */
  environment?: Settings
  settings?: EndpointChanges
  checkout?: string
}

/** Each holds about 10,000 requests. */
export const AT_CAPS = { requests: { MAX_REQUESTS_PER_TOKEN: 10_000 }, bytes: { MAX_SESSION_BYTES: '24MiB' } }

export async function captureRates(): Promise<Figure[]> {
  return [...await againstDurable(), ...await inCrowds(), ...await atCaps(), ...await againstBaseline()]
}

async function againstDurable(): Promise<Figure[]> {
  const rates = await contest({ durable: await startDurable(), plain: await tapline({}) })
  const bodies = GITHUB_PAYLOADS
  const github = await contest({ durable: { ...await startDurable(), bodies }, plain: { ...await tapline({}), bodies } })
  return [
    share('capture, share of a featureless durable server', rates.plain, rates.durable, 0.8),
    share('the same with GitHub\'s payloads', github.plain, github.durable),
  ]
}

async function inCrowds(): Promise<Figure[]> {
  const rates = await contest({
    plain: await tapline({}),
    spread: await tapline({ endpointsEach: 1000 }),
    watched: await tapline({ watched: true }),
    tenants: await tapline({ tenants: 1000 }),
  })
  return [
    share('over 1,000 endpoints, share of one', rates.spread, rates.plain, 0.6),
    share('with a live stream, share of none', rates.watched, rates.plain, 0.6),
    share('over 1,000 sessions, share of one', rates.tenants, rates.plain),
  ]
}

/** On their own, because the cleanup after evictions runs later, and would fall into the turns of others. */
async function atCaps(): Promise<Figure[]> {
  const rates = await contest({
    below: await tapline({}),
    requests: await atCap(AT_CAPS.requests),
    bytes: await atCap(AT_CAPS.bytes),
  })
  return [
    share('at the cap on requests, share of below it', rates.requests, rates.below, 0.85),
    share('at the cap on bytes, share of below it', rates.bytes, rates.below, 0.85),
  ]
}

/** Beside the built checkout that BENCH_BASELINE names, to see what a change costs. */
async function againstBaseline(): Promise<Figure[]> {
  const checkout = process.env.BENCH_BASELINE
  if (!checkout) return []
  const { current, baseline } = await contest({ current: await tapline({}), baseline: await tapline({ checkout }) })
  return [share('capture, share of the baseline', current, baseline)]
}

/** Filled until it evicts, so that every turn is at the cap. */
export function atCap(environment: Settings): Promise<Contestant> {
  return tapline({ environment, isFull: true })
}

export async function tapline(scenario: Scenario): Promise<Contestant> {
  const { tenants: tenantCount = 1, endpointsEach = 1, watched = false, isFull = false, environment, settings, checkout = ROOT } = scenario
  const command = [process.execPath, resolve(checkout, 'bin/tapline.mjs'), 'serve']
  const server = await startServer({ MAX_REQUESTS_PER_TOKEN: 0, MAX_SESSION_BYTES: 0, OUTBOUND_ALLOW: '127.0.0.1', ...environment }, { command })
  const tenants = Array.from({ length: tenantCount }, () => new Tenant(server))
  const paths: string[] = []
  for (const tenant of tenants) {
    for (let n = 0; n < endpointsEach; n++) {
      const endpoint = await tenant.createEndpoint(settings)
      if (isFull) await tenant.fillToCap(endpoint)
      paths.push(capturePath(endpoint))
    }
  }
  const lastSeen = watched && tenants[0] ? await watch(tenants[0]) : undefined

  async function verify(answered: number): Promise<void> {
    await sleep(100)
    const stored = await Tenant.requireStored(tenants, answered)
    if (lastSeen && lastSeen() !== stored) throw new Error(`${stored} requests were stored, but the stream stopped at ${lastSeen()}`)
  }
  return { origin: server.url, paths, verify }
}

/** Reads a session's stream as cheaply as it can, because it shares the cores. Gives the last event id seen. */
async function watch(tenant: Tenant): Promise<() => number> {
  const { hostname, port } = new URL(tenant.server.url)
  const buffer = Buffer.alloc(1024 * 1024)
  let tail = ''
  const opened = Promise.withResolvers<undefined>()
  const socket = connect({ host: hostname, port: Number(port), onread: { buffer, callback(length) {
    tail = (tail + buffer.toString('latin1', Math.max(length - TAIL_BYTES, 0), length)).slice(-TAIL_BYTES)
    opened.resolve(undefined)
    return true
  } } }).on('error', opened.reject)
  afterwards(() => socket.destroy())
  socket.write(`GET /api/events HTTP/1.1\r\nHost: ${hostname}\r\nCookie: ${tenant.cookie}\r\n\r\n`)
  await opened.promise
  return () => Number([...tail.matchAll(/^id: (\d+)$/gm)].at(-1)?.[1])
}
