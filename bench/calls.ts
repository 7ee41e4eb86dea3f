import { fork } from 'node:child_process'
import { once } from 'node:events'
import { realpathSync, writeFileSync } from 'node:fs'
import { Agent, request, type IncomingMessage } from 'node:http'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { Client, StreamableHTTPClientTransport, type Transport } from '@modelcontextprotocol/client'
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio'
import type { ApiStats } from '#shared/api.ts'
import { afterwards, scratchFolder } from '../test/support/scratch.ts'
import { BIN, ROOT, startServer } from '../test/support/server.ts'
import { BODY } from './load.ts'
import { median, timed, type Figure } from './report.ts'
import { Tenant } from './tenant.ts'

const SDK_SERVER = join(ROOT, 'test/support/sdk-server.ts')
const FILESYSTEM = join(ROOT, 'node_modules/@modelcontextprotocol/server-filesystem/dist/index.js')
const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 15)
const WARM_UP_ROUNDS = 10
const CALLS_IN_A_TURN = 200

/** The wrapper reports a turn's calls after it. That must not fall into the other's turn. */
const SETTLE_MS = 400

type Call = Parameters<Client['callTool']>[0]
type StdioTimes = Record<'direct' | 'cats' | 'wrap', number>

interface Route {
  send: () => Promise<unknown>
  close: () => unknown
}

/** The time of one call by the official client: to a tool that does nothing, and to one that reads a small file. */
export async function callLatency(): Promise<Figure[]> {
  const tenant = new Tenant(await startServer({ OUTBOUND_ALLOW: '127.0.0.1' }))
  const { key } = await tenant.json<{ key: string }>('/api/keys', { method: 'POST', body: '{"name":"bench"}' })
  const served = fork(SDK_SERVER)
  afterwards(() => served.kill())
  const [url] = await once(served, 'message') as [string]
  const [wrapped, forwarding] = [await tenant.createEndpoint(), await tenant.createEndpoint({ forward: { url, mode: 'proxy' } })]
  const plain = await tenant.createEndpoint()
  const folder = realpathSync(scratchFolder())
  writeFileSync(join(folder, 'notes.txt'), 'x'.repeat(2048))

  const env = { TAPLINE_URL: tenant.server.url, TAPLINE_KEY: key, XDG_STATE_HOME: scratchFolder() }
  const direct = (...args: string[]): Transport => new StdioClientTransport({ command: process.execPath, args, env, stderr: 'ignore' })
  const wrap = (...args: string[]): Transport => direct(BIN, 'wrap', wrapped.id, '--', process.execPath, ...args)
  const cats = (...args: string[]): Transport =>
    new StdioClientTransport({ command: 'sh', args: ['-c', 'cat | "$@" | cat', 'sh', process.execPath, ...args], stderr: 'ignore' })
  const echo = { name: 'echo', arguments: { text: 'x'.repeat(200) } }
  const read = { name: 'read_text_file', arguments: { path: join(folder, 'notes.txt') } }

  const overStdio = (call: Call, ...program: string[]): Promise<StdioTimes> => timesOf({
    direct: calling(call, direct(...program)),
    cats: calling(call, cats(...program)),
    wrap: calling(call, wrap(...program)),
  })
  const echoing = await overStdio(echo, SDK_SERVER)
  const reading = await overStdio(read, FILESYSTEM, folder)
  const http = await timesOf({
    direct: calling(echo, new StreamableHTTPClientTransport(new URL(url))),
    forwarded: calling(echo, new StreamableHTTPClientTransport(new URL(forwarding.payloadUrl))),
    capture: capturing(plain.payloadUrl),
  })

  for (const { id } of [wrapped, forwarding]) {
    const { tools } = await tenant.json<ApiStats>(`/api/token/${id}/stats?q=duration:>=0`)
    if (tools.length === 0 || tools.some(({ calls, errors }) => calls !== (ROUNDS + WARM_UP_ROUNDS) * CALLS_IN_A_TURN || errors > 0)) throw new Error('Not every call is stored with its result')
  }
  const addedMs = http.forwarded - http.direct
  return [
    besideCats('an empty tool through wrap, times two cats', echoing),
    besideCats('reading a file through wrap, times two cats', reading),
    {
      name: 'added by a capture URL, in lone plain captures',
      value: addedMs / http.capture,
      measured: `${inMs(addedMs)} to ${inMs(http.capture)}; the direct call takes ${inMs(http.direct)}`,
      atMost: 2.5,
    },
  ]
}

/** Any program between a client and its server costs two more pipes. One `cat` on each side costs no more than that. */
function besideCats(name: string, { direct, cats, wrap }: StdioTimes): Figure {
  const measured = `${inMs(wrap)} to ${inMs(cats)}; the direct call takes ${inMs(direct)}`
  return { name, value: wrap / cats, measured, atMost: 1.4 }
}

async function calling(call: Call, transport: Transport): Promise<Route> {
  const client = new Client({ name: 'bench', version: '1' }, { versionNegotiation: { mode: 'auto' } })
  await client.connect(transport)
  return { send: () => client.callTool(call), close: () => client.close() }
}

/** With `node:http`, because the time that `fetch` takes for itself would count as the capture's. */
function capturing(url: string): Route {
  const agent = new Agent({ keepAlive: true })
  const options = { method: 'POST', agent, headers: { 'Content-Type': 'application/json' } }
  async function send(): Promise<void> {
    const [answer] = await once(request(url, options).end(BODY), 'response') as [IncomingMessage]
    await once(answer.resume(), 'end')
    if (answer.statusCode !== 200) throw new Error(`A capture was answered ${answer.statusCode}`)
  }
  return { send, close: () => agent.destroy() }
}

/** The median for each route. They take turns. */
async function timesOf<Name extends string>(opening: Record<Name, Route | Promise<Route>>): Promise<Record<Name, number>> {
  const routes = await Promise.all(Object.entries<Route | Promise<Route>>(opening)
    .map(async ([name, route]) => ({ name, route: await route, times: [] as number[] })))
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    for (const { route, times } of routes) {
      for (let count = 0; count < CALLS_IN_A_TURN; count++) {
        const ms = await timed(route.send)
        if (round >= 0) times.push(ms)
      }
      await sleep(SETTLE_MS)
    }
  }
  await Promise.all(routes.map(({ route }) => route.close()))
  return Object.fromEntries(routes.map(({ name, times }) => [name, median(times)])) as Record<Name, number>
}

function inMs(ms: number): string {
  return `${ms.toFixed(2)} ms`
}
