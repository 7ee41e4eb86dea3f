import { connect } from 'node:net'
import { resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type { EndpointChanges } from '#shared/endpoint-settings.ts'
import { afterwards } from '../test/support/scratch.ts'
import { ROOT, startServer } from '../test/support/server.ts'
import { startBare } from './bare.ts'
import { contest, type Contestant } from './contest.ts'
import { perSecond, type Figure } from './report.ts'
import { capturePath, Tenant } from './tenant.ts'

const TAIL_BYTES = 4096

interface Scenario {
  tenants?: number
  endpointsEach?: number
  watched?: boolean
  cap?: number
  settings?: EndpointChanges
  checkout?: string
}

export async function captureRates(): Promise<Figure[]> {
  const rates = await contest({
    bare: await startBare(),
    plain: await tapline({}),
    spread: await tapline({ endpointsEach: 1000 }),
    watched: await tapline({ watched: true }),
    tenants: await tapline({ tenants: 1000 }),
  })
  // On its own, because the clean-up after evictions runs later, and would fall into the turns of others.
  const atCap = await contest({ plain: await tapline({}), capped: await tapline({ cap: 10_000 }) })
  const share = (name: string, rate: number, atLeast?: number): Figure => ({ name, value: rate / rates.plain, measured: perSecond(rate), atLeast })
  return [
    { name: 'capture, share of bare node:http', value: rates.plain / rates.bare, measured: `${perSecond(rates.plain)} of ${perSecond(rates.bare)}`, atLeast: 0.55 },
    share('over 1,000 endpoints, share of one', rates.spread, 0.8),
    share('with a live stream, share of none', rates.watched, 0.8),
    share('over 1,000 sessions, share of one', rates.tenants),
    { name: 'at the cap (each evicts one), share of below it', value: atCap.capped / atCap.plain, measured: perSecond(atCap.capped) },
    ...await againstBaseline(),
  ]
}

/** Beside the built checkout that BENCH_BASELINE names, to see what a change costs. */
async function againstBaseline(): Promise<Figure[]> {
  const checkout = process.env.BENCH_BASELINE
  if (!checkout) return []
  const { current, baseline } = await contest({ current: await tapline({}), baseline: await tapline({ checkout }) })
  return [{ name: 'capture, share of the baseline', value: current / baseline, measured: `${perSecond(current)} of ${perSecond(baseline)}` }]
}

export async function tapline({ tenants: tenantCount = 1, endpointsEach = 1, watched = false, cap = 0, settings, checkout = ROOT }: Scenario): Promise<Contestant> {
  const server = await startServer({ MAX_REQUESTS_PER_TOKEN: cap, OUTBOUND_ALLOW: '127.0.0.1' }, { command: [process.execPath, resolve(checkout, 'bin/tapline.mjs'), 'serve'] })
  const tenants = Array.from({ length: tenantCount }, () => new Tenant(server))
  const paths: string[] = []
  for (const tenant of tenants) {
    for (let n = 0; n < endpointsEach; n++) paths.push(capturePath(await tenant.createEndpoint(settings)))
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
