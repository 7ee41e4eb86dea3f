import { setTimeout as sleep } from 'node:timers/promises'
import type { RunningServer } from '../test/support/server.ts'

/** Resolves once it has cleaned up this many times. */
export async function restarted(old: RunningServer, cleanups: number): Promise<RunningServer> {
  await old.stop()
  const server = await old.again({ LOG_LEVEL: 'debug', CLEANUP_INTERVAL_HOURS: cleanups > 1 ? 0.3 / 3600 : 1 })
  for (const deadline = Date.now() + 120_000; loggedCleanups(server).length < cleanups; await sleep(100)) {
    if (Date.now() > deadline) throw new Error(`Cleanup did not finish: ${server.output()}`)
  }
  return server
}

export function loggedCleanups(server: RunningServer): number[] {
  return [...server.output().matchAll(/"durationMs":([\d.]+),"msg":"Cleaned up"/g)].map(match => Number(match[1]))
}
