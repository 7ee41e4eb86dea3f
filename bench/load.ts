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
  seconds: number
  headers?: Record<string, string>
  /** More servers to load at the same time. The connections are divided among all. */
  others?: Pick<Load, 'origin' | 'paths'>[]
}

type Share = Required<Omit<Load, 'others'>> & { connections: number }

export interface LoadResult {
  answered: number
  perSecond: number
}

export async function runLoad(load: Load): Promise<LoadResult> {
  const headers = { 'Content-Type': 'application/json', ...load.headers }
  const targets = [load, ...load.others ?? []]
  const result = { answered: 0, perSecond: 0 }
  await Promise.all(targets.map(async (target) => {
    const { answered, failed, seconds } = await (LOAD_TOOL === 'wrk' ? runWrk : runAutocannon)({ ...load, ...target, headers, connections: CONNECTIONS / targets.length })
    if (failed > 0 || answered === 0) throw new Error(`${failed} of ${answered + failed} requests to ${target.origin} failed`)
    result.answered += answered
    result.perSecond += answered / seconds
  }))
  return result
}

interface Counts {
  answered: number
  failed: number
  seconds: number
}

async function runWrk({ origin, paths, seconds, headers, connections }: Share): Promise<Counts> {
  const script = join(scratchFolder(), 'load.lua')
  writeFileSync(script, `
    local prepared, turn = {}, 0
    function init()
      for index, path in ipairs({${paths.map(path => JSON.stringify(path)).join()}}) do
        prepared[index] = wrk.format("POST", path, {${Object.entries(headers).map(([name, value]) => `["${name}"] = ${JSON.stringify(value)}`).join()}}, [==[${BODY}]==])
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
  const [requests = 0, failed = 0, microseconds = 0] = stdout.split('result ')[1]?.split(' ').map(Number) ?? []
  return { answered: requests - failed, failed, seconds: microseconds / 1e6 }
}

async function runAutocannon({ origin, paths, seconds, headers, connections }: Share): Promise<Counts> {
  // Each connection gets its own share of the paths, or all would call the same endpoint at the same moment.
  let connection = 0
  const result = await autocannon({
    url: origin,
    connections,
    duration: seconds,
    setupClient(client) {
      const share = paths.length < connections ? paths : paths.filter((_, index) => index % connections === connection % connections)
      connection++
      client.setRequests(share.map(path => ({ method: 'POST', path, headers, body: BODY })))
    },
  })
  return { answered: result['2xx'], failed: result.non2xx + result.errors, seconds: result.duration }
}
