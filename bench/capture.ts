import { fork } from 'node:child_process'
import { once } from 'node:events'
import { get, type IncomingMessage } from 'node:http'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { afterwards, startServer } from '../test/support/server.ts'
import { contest, type Contestant } from './contest.ts'
import { perSecond, type Figure } from './report.ts'
import { capturePath, Tenant } from './tenant.ts'

interface Scenario {
  tenants?: number
  endpointsEach?: number
  watched?: boolean
  cap?: number
}

export async function captureRates(): Promise<Figure[]> {
  const rates = await contest({
    bare: await bareServer(),
    plain: await tapline({}),
    spread: await tapline({ endpointsEach: 1000 }),
    watched: await tapline({ watched: true }),
    tenants: await tapline({ tenants: 1000 }),
    capped: await tapline({ cap: 10_000 }),
  })
  const share = (name: string, rate: number, atLeast?: number): Figure => ({ name, value: rate / rates.plain, measured: perSecond(rate), atLeast })
  return [
    { name: 'capture, share of bare node:http', value: rates.plain / rates.bare, measured: `${perSecond(rates.plain)} of ${perSecond(rates.bare)}`, atLeast: 0.45 },
    share('over 1,000 endpoints, share of one', rates.spread, 0.8),
    share('with a live stream, share of none', rates.watched, 0.8),
    share('over 1,000 sessions, share of one', rates.tenants),
    share('at the cap (each evicts one), share of below it', rates.capped),
  ]
}

async function bareServer(): Promise<Contestant> {
  const bare = fork(join(import.meta.dirname, 'bare-server.ts'))
  afterwards(() => bare.kill())
  const [port] = await once(bare, 'message') as [number]
  return { origin: `http://127.0.0.1:${port}`, paths: ['/'] }
}

async function tapline({ tenants: tenantCount = 1, endpointsEach = 1, watched = false, cap = 0 }: Scenario): Promise<Contestant> {
  const server = await startServer({ MAX_REQUESTS_PER_TOKEN: cap })
  const tenants = Array.from({ length: tenantCount }, () => new Tenant(server))
  const paths: string[] = []
  for (const tenant of tenants) {
    for (let n = 0; n < endpointsEach; n++) paths.push(capturePath(await tenant.createEndpoint()))
  }
  const lastSeen = watched && tenants[0] ? await watch(tenants[0]) : undefined

  async function verify(answered: number): Promise<void> {
    await sleep(100)
    let stored = 0
    for (const tenant of tenants) stored += await tenant.everStored()
    if (stored < answered) throw new Error(`${answered} requests were answered, but only ${stored} stored`)
    if (lastSeen && lastSeen() !== stored) throw new Error(`${stored} requests were stored, but the stream stopped at ${lastSeen()}`)
  }
  return { origin: server.url, paths, verify }
}

/** Reads a session's stream as cheaply as it can, because it shares the cores. Gives the last event id seen. */
async function watch(tenant: Tenant): Promise<() => number> {
  const request = get(`${tenant.server.url}/api/events`, { headers: { cookie: tenant.cookie } }).on('error', () => undefined)
  afterwards(() => request.destroy())
  const [response] = await once(request, 'response') as [IncomingMessage]
  const recent: Buffer[] = []
  response.on('error', () => undefined).on('data', (chunk: Buffer) => recent.push(chunk) > 4 && recent.shift())
  return () => Number([...Buffer.concat(recent).toString().matchAll(/^id: (\d+)$/gm)].at(-1)?.[1])
}
