// A real PostgreSQL for the tests and the benchmark.
import { execFileSync, spawn, type ChildProcess } from 'node:child_process'
import { hash } from 'node:crypto'
import { once } from 'node:events'
import { chmodSync, chownSync, cpSync, mkdirSync, readdirSync, realpathSync } from 'node:fs'
import { join } from 'node:path'
import pg from 'pg'
import { findProgram, unpackedProgram, type Program } from './debian.ts'
import { afterwards, freePort, scratchFolder } from './scratch.ts'

/** PostgreSQL refuses to run as root, so there it runs as nobody. */
const OWNER = process.getuid?.() === 0 ? { uid: 65_534, gid: 65_534 } : undefined

export interface Postgres {
  /** Of its own database, from which others are made. */
  url: string
  pid: () => number | undefined
  /** SIGINT is its fast shutdown, and SIGQUIT as good as a crash. */
  stop: (signal?: NodeJS.Signals) => Promise<void>
  start: () => Promise<void>
}

/** Its `initdb`, which has the server beside it. */
export function findPostgres(): Program {
  if (process.env.TEST_POSTGRES_FOUND) return JSON.parse(process.env.TEST_POSTGRES_FOUND) as Program
  const found = findProgram('initdb', 'postgresql')
  if (!OWNER || !found.unpackedIn) return { ...found, path: realpathSync(found.path) }
  // Copied, because nobody may be able to enter the checkout.
  const copy = openFolder()
  for (const part of readdirSync(found.unpackedIn)) cpSync(join(found.unpackedIn, part), join(copy, part), { recursive: true, verbatimSymlinks: true })
  return unpackedProgram(copy, 'initdb')
}

export async function startPostgres(settings: string[] = []): Promise<Postgres> {
  const initdb = findPostgres()
  const data = join(openFolder(), 'data')
  mkdirSync(data, { mode: 0o700 })
  if (OWNER) chownSync(data, OWNER.uid, OWNER.gid)
  const options = { ...OWNER, cwd: data, env: { PATH: process.env.PATH, LC_ALL: 'C', ...initdb.env } }
  execFileSync(initdb.path, ['-D', data, '-U', 'tapline', '-A', 'trust', '-E', 'UTF8', '--no-sync'], { ...options, stdio: 'pipe' })
  const port = await freePort()
  let running: { child: ChildProcess, exited: Promise<unknown> } | undefined

  async function start(): Promise<void> {
    const flags = ['listen_addresses=127.0.0.1', `port=${port}`, 'unix_socket_directories=', ...settings].flatMap(setting => ['-c', setting])
    const child = spawn(join(initdb.path, '../postgres'), ['-D', data, ...flags], { ...options, stdio: ['ignore', 'ignore', 'pipe'] })
    const { exited } = running = { child, exited: once(child, 'exit') }
    let log = ''
    await new Promise((resolve, reject) => {
      child.stderr.on('data', (text: Buffer) => (log = log.slice(-4000) + String(text)).includes('ready to accept connections') && resolve(undefined))
      void exited.then(() => reject(new Error(`PostgreSQL exited: ${log}`)))
    })
  }

  async function stop(signal: NodeJS.Signals = 'SIGINT'): Promise<void> {
    running?.child.kill(signal)
    await running?.exited
  }

  afterwards(() => stop('SIGQUIT'))
  await start()
  return { url: `postgres://tapline@127.0.0.1:${port}/postgres`, pid: () => running?.child.pid, start, stop }
}

/** The URL of a database, which is made at the first call with this key. */
export async function databaseFor(key: string, server = process.env.TEST_POSTGRES_URL): Promise<string> {
  // Given no URL, the driver would dial whatever PostgreSQL the machine runs.
  if (!server) throw new Error('This test needs PostgreSQL. Add its file to SLOW in vitest.config.ts.')
  const name = `t${hash('sha1', key)}`
  if ((await query(server, 'SELECT FROM pg_database WHERE datname = $1', [name])).length === 0) await query(server, `CREATE DATABASE ${name} STRATEGY file_copy`)
  return new URL(name, server).href
}

export async function query(url: string, text: string, values?: unknown[]): Promise<Record<string, unknown>[]> {
  const client = new pg.Client(url)
  await client.connect()
  return (await client.query(text, values).finally(() => client.end())).rows
}

function openFolder(): string {
  const folder = scratchFolder()
  chmodSync(folder, 0o755)
  return folder
}
