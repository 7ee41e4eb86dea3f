import { existsSync, readFileSync } from 'node:fs'
import { databaseFor, startPostgres } from '../test/support/postgres.ts'
import { scratchFolder } from '../test/support/scratch.ts'
import { startServer, type RunningServer, type Settings } from '../test/support/server.ts'
import { AT_CAPS, atCap, tapline } from './capture.ts'
import { contest, share, type Contestant } from './contest.ts'
import { runLoad } from './load.ts'
import type { Figure } from './report.ts'
import { capturePath, Tenant } from './tenant.ts'

export async function clusterRates(): Promise<Figure[]> {
  // As it comes: it syncs every commit, and has 128 MB of buffers.
  const postgres = await startPostgres()
  const startNodes = async (count: number): Promise<RunningServer[]> => {
    const STORAGE_PATH = scratchFolder()
    const settings = { STORAGE_PATH, DATABASE_URL: await databaseFor(STORAGE_PATH, postgres.url), MAX_REQUESTS_PER_TOKEN: 0 }
    return Promise.all(Array.from({ length: count }, () => startServer(settings)))
  }
  const [single, pair] = [await startNodes(1), await startNodes(2)]
  const one = await loading(single, { isOneSession: true })
  const rates = await contest({ sqlite: await tapline({}), one, together: await loading(pair, { isOneSession: true }), apart: await loading(pair, { isOneSession: false }) })
  return [
    share('PostgreSQL with one node, share of SQLite', rates.one, rates.sqlite, 0.3),
    share('two nodes on one session, share of one node', rates.together, rates.one),
    share('two nodes on a session each, share of one node', rates.apart, rates.one),
    ...existsSync('/proc/self/stat') ? [await processorShare(one, single[0]?.process.pid, postgres.pid())] : [],
    ...await atCaps(one, postgres.url),
  ]
}

async function atCaps(below: Contestant, postgresUrl: string): Promise<Figure[]> {
  const full = async (cap: Settings): Promise<Contestant> => atCap({ ...cap, DATABASE_URL: await databaseFor(scratchFolder(), postgresUrl) })
  const rates = await contest({ below, requests: await full(AT_CAPS.requests), bytes: await full(AT_CAPS.bytes) })
  return [
    share('one node at the cap on requests, share of below it', rates.requests, rates.below),
    share('one node at the cap on bytes, share of below it', rates.bytes, rates.below),
  ]
}

/** The connections are divided among the nodes. */
async function loading(nodes: RunningServer[], { isOneSession }: { isOneSession: boolean }): Promise<Contestant> {
  const tenants = (isOneSession ? nodes.slice(0, 1) : nodes).map(node => new Tenant(node))
  const paths = await Promise.all(tenants.map(async tenant => capturePath(await tenant.createEndpoint())))
  const [first = { origin: '', paths }, ...others] = nodes.map((node, index) => ({ origin: node.url, paths: isOneSession ? paths : paths.slice(index, index + 1) }))
  return { ...first, others, verify: answered => Tenant.requireStored(tenants, answered) }
}

async function processorShare(contestant: Contestant, nodePid: number | undefined, postgresPid: number | undefined): Promise<Figure> {
  const [nodeBefore, postgresBefore] = [processorMs(nodePid), processorMs(postgresPid)]
  const { answered } = await runLoad({ ...contestant, seconds: 5 })
  const [node, database] = [processorMs(nodePid) - nodeBefore, processorMs(postgresPid) - postgresBefore]
  const each = (ms: number): string => `${Math.round(1000 * ms / answered)} µs`
  return { name: 'processor time a capture, PostgreSQL to node', value: database / node, measured: `${each(database)} to ${each(node)}` }
}

/** Of a process and its children, living or ended. Linux counts it in hundredths of a second. */
function processorMs(pid: number | string | undefined): number {
  const ticks = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1)?.split(' ').slice(11, 15) ?? []
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean)
  return 10 * ticks.reduce((sum, count) => sum + Number(count), 0) + children.reduce((sum, child) => sum + processorMs(child), 0)
}
