// What a test or a benchmark borrows from the machine, and gives back.
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { createServer, type AddressInfo } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

const leftovers: (() => unknown)[] = []

/** Registers something to undo in `cleanUp`. */
export function afterwards(undo: () => unknown): void {
  leftovers.push(undo)
}

export async function cleanUp(): Promise<void> {
  for (const undo of leftovers.splice(0).reverse()) await undo()
}

/** Returns the way to undo just what is registered from now on. */
export function fromHere(): () => Promise<void> {
  const start = leftovers.length
  return async () => {
    for (const undo of leftovers.splice(start).reverse()) await undo()
  }
}

export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'tapline-'))
  afterwards(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** For a program that cannot pick its own. It lies below the range that the system hands out, so it stays free across a restart. */
export async function freePort(): Promise<number> {
  const server = createServer().listen(20_000 + Math.floor(Math.random() * 10_000), '127.0.0.1')
  if (!await once(server, 'listening').catch(() => undefined)) return freePort()
  const { port } = server.address() as AddressInfo
  await once(server.close(), 'close')
  return port
}
