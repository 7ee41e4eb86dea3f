// Searches, statistics and exports, beside grep over the same packs.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { get, type IncomingMessage } from 'node:http'
import { join } from 'node:path'
import type { Filled } from './filled.ts'
import { median, timed, type Figure } from './report.ts'

const ROUNDS = 5

/** No request has it, so that everything must be looked through. */
const RARE_WORD = 'needle'

interface Reading {
  name: string
  /** Under the endpoint's route. */
  route: string
  /** The target, in times grep. */
  atMost: number
}

export const READINGS: Reading[] = [
  { name: 'a rare word', route: `requests?q=${RARE_WORD}`, atMost: 2 },
  { name: 'a rare json.type', route: 'requests?q=json.type:invoice.voided', atMost: 2 },
  { name: 'a rare method', route: 'requests?q=method:PUT', atMost: 0.5 },
  { name: 'a rare status', route: 'requests?q=status:5xx', atMost: 0.5 },
  { name: 'a rare header', route: 'requests?q=header.x-event:push', atMost: 0.5 },
  { name: 'statistics', route: 'stats', atMost: 1.5 },
  { name: 'a JSONL export', route: 'export?format=jsonl', atMost: 12 },
]

/** Takes each reading in turn with grep, so that the machine's drift falls on both alike. The first round only warms up. */
export async function besideGrep(filled: Filled, { hasTargets }: { hasTargets: boolean }): Promise<Figure[]> {
  const figures: Figure[] = []
  for (const reading of READINGS) {
    const rounds: { grepMs: number, ms: number }[] = []
    for (let round = 0; round <= ROUNDS; round++) {
      rounds.push({ grepMs: await timed(() => grep(filled)), ms: await timed(() => read(filled, reading)) })
    }
    const [ms = 0, grepMs = 0] = (['ms', 'grepMs'] as const).map(time => median(rounds.slice(1).map(round => round[time])))
    const measured = `${ms.toFixed(0)} ms to ${grepMs.toFixed(0)} ms`
    figures.push({ name: `${reading.name}, times grep`, value: ms / grepMs, measured, atMost: hasTargets ? reading.atMost : undefined })
  }
  return figures
}

/** With `node:http`, because fetch would take a large part of a core to receive an export. */
export async function read({ tenant, endpoint }: Filled, { route }: Pick<Reading, 'route'>): Promise<void> {
  const request = get(`${tenant.server.url}/api/token/${endpoint.id}/${route}`, { headers: { cookie: tenant.cookie }, agent: false })
  const [response] = await once(request, 'response') as [IncomingMessage]
  await once(response.resume(), 'end')
  if (response.statusCode !== 200) throw new Error(`${route} gave ${response.statusCode}`)
}

async function grep({ tenant }: Filled): Promise<void> {
  // Into a pipe, because grep stops early when it sees that its output is thrown away.
  const child = spawn('grep', ['-ricF', RARE_WORD, join(tenant.server.folder, 'bodies')], { stdio: ['ignore', 'pipe', 'inherit'] })
  child.stdout.resume()
  const [code] = await once(child, 'close') as [number]
  if (code !== 1) throw new Error(`grep exited with ${code}, and should have found nothing`)
}
