import { fork } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import type { Certificate } from '../test/support/certificate.ts'
import { afterwards, scratchFolder } from '../test/support/scratch.ts'
import type { Contestant } from './contest.ts'

/** With a target it is a pipe to that. */
export async function startBare(target?: string, certificate?: Certificate): Promise<Contestant> {
  const port = await start('bare-server.ts', [target ?? '', ...certificate ? [certificate.keyFile, certificate.certFile] : []])
  return { origin: `${certificate ? 'https' : 'http'}://127.0.0.1:${port}`, paths: ['/'] }
}

export async function startDurable(): Promise<Contestant> {
  const port = await start('durable-server.ts', [scratchFolder()])
  return { origin: `http://127.0.0.1:${port}`, paths: ['/'] }
}

/** Gives the port that it listens on. */
async function start(script: string, parameters: string[]): Promise<number> {
  const server = fork(join(import.meta.dirname, script), parameters)
  afterwards(() => server.kill())
  const [port] = await once(server, 'message') as [number]
  return port
}
