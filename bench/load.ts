// The load generator: wrk if it is installed, else autocannon.
import { execFile, spawnSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import autocannon from 'autocannon'
import { scratchFolder } from '../test/support/scratch.ts'

export const CONNECTIONS = 64
export const LOAD_TOOL = spawnSync('wrk', ['--version']).error ? 'autocannon' : 'wrk'

/** 2 KiB of JSON. */
export const BODY = (() => {
  const event = { type: 'invoice.paid', id: 1, lines: Array.from({ length: 24 }, (_, n) => ({ sku: `item-${n}`, quantity: n, description: 'A line of an invoice' })), note: '' }
  return JSON.stringify({ ...event, note: 'x'.repeat(2048 - JSON.stringify(event).length) })
})()

export interface Load {
  origin: string
  /** Taken in turn. */
  paths: string[]
  /** Taken in turn too. Without them, every request carries `BODY`. */
  bodies?: string[] | undefined
  seconds: number
  headers?: Record<string, string>
  /** More servers to load at the same time. The connections are divided among all. */
  others?: Pick<Load, 'origin' | 'paths'>[]
}

interface Share {
  origin: string
  requests: { path: string, body: string }[]
  seconds: number
  headers: Record<string, string>
  connections: number
}

export interface LoadResult {
  answered: number
  perSecond: number
}

export async function runLoad(load: Load): Promise<LoadResult> {
  const headers = { 'Content-Type': 'application/json', ...load.headers }
  const targets = [load, ...load.others ?? []]
  const result = { answered: 0, perSecond: 0 }
  await Promise.all(targets.map(async (target) => {
    const requests = inTurn(target.paths, load.bodies ?? [BODY])
    const share = { origin: target.origin, requests, seconds: load.seconds, headers, connections: CONNECTIONS / targets.length }
    const { answered, failed, seconds } = await (LOAD_TOOL === 'wrk' ? runWrk : runAutocannon)(share)
    if (failed > 0 || answered === 0) throw new Error(`${failed} of ${answered + failed} requests to ${target.origin} failed`)
    result.answered += answered
    result.perSecond += answered / seconds
  }))
  return result
}

/** The shorter list repeats, so that every path and every body is used. */
function inTurn(paths: string[], bodies: string[]): Share['requests'] {
  const length = Math.max(paths.length, bodies.length)
  return Array.from({ length }, (_, n) => ({ path: paths[n % paths.length] ?? '/', body: bodies[n % bodies.length] ?? '' }))
}

interface Counts {
  answered: number
  failed: number
  seconds: number
}

async function runWrk({ origin, requests, seconds, headers, connections }: Share): Promise<Counts> {
  const script = join(scratchFolder(), 'load.lua')
  writeFileSync(script, `
    local prepared, turn = {}, 0
    function init()
      for index, given in ipairs({${requests.map(({ path, body }) => `{${JSON.stringify(path)}, [==[${body}]==]}`).join()}}) do
        prepared[index] = wrk.format("POST", given[1], {${Object.entries(headers).map(([name, value]) => `["${name}"] = ${JSON.stringify(value)}`).join()}}, given[2])
      end
    end
    function request()
      turn = turn % #prepared + 1
      return prepared[turn]
    end
    function done(summary)
      local errors = summary.errors
      io.write(string.format("result %d %d %d", summary.requests, errors.connect + errors.read + errors.write + errors.status + errors.timeout, summary.duration))
    end`)
  const { stdout } = await promisify(execFile)('wrk', ['-t1', `-c${connections}`, `-d${seconds}s`, '--timeout', '10s', '-s', script, origin])
  const [sent = 0, failed = 0, microseconds = 0] = stdout.split('result ')[1]?.split(' ').map(Number) ?? []
  return { answered: sent - failed, failed, seconds: microseconds / 1e6 }
}

async function runAutocannon({ origin, requests, seconds, headers, connections }: Share): Promise<Counts> {
  // Each connection gets its own share of the requests, or all would call the same endpoint at the same moment.
  let connection = 0
  const result = await autocannon({
    url: origin,
    connections,
    duration: seconds,
    setupClient(client) {
      const share = requests.length < connections ? requests : requests.filter((_, index) => index % connections === connection % connections)
      connection++
      client.setRequests(share.map(request => ({ method: 'POST', headers, ...request })))
    },
  })
  return { answered: result['2xx'], failed: result.non2xx + result.errors, seconds: result.duration }
}
