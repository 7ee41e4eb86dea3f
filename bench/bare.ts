import { fork } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { afterwards } from '../test/support/scratch.ts'
import type { Contestant } from './contest.ts'

/** With a target it is a pipe to that. */
export async function startBare(target?: string): Promise<Contestant> {
  const bare = fork(join(import.meta.dirname, 'bare-server.ts'), target ? [target] : [])
  afterwards(() => bare.kill())
  const [port] = await once(bare, 'message') as [number]
  return { origin: `http://127.0.0.1:${port}`, paths: ['/'] }
}
