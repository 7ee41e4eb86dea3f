// Starts the built server as users do. The benchmark uses this too.
import { spawn, type ChildProcess } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { SETTING_NAMES } from '#server/base/config/config.ts'
import { databaseFor } from './postgres.ts'
import { afterwards, scratchFolder } from './scratch.ts'

export const ROOT = join(import.meta.dirname, '../..')
export const BIN = join(ROOT, 'bin/tapline.mjs')

/** Without credentials, the AWS SDK would ask the cloud's metadata address for some. */
export const NO_METADATA_SEARCH = { AWS_EC2_METADATA_DISABLED: 'true' }

export type Settings = Record<string, string | number>

export interface RunningServer {
  /** Without a trailing slash; with the base path, if there is one. */
  url: string
  port: number
  folder: string
  process: ChildProcess
  output: () => string
  /** Resolves with the exit code. */
  stop: (signal?: NodeJS.Signals) => Promise<number | null>
  /** Starts a server on the same port and folder. */
  again: (changes?: Settings) => Promise<RunningServer>
}

/** Where a test's store is: with TEST_DATABASE=postgres, each folder has a database of its own. */
export async function storeSettings(folder: string): Promise<Settings> {
  return { STORAGE_PATH: folder, ...process.env.TEST_DATABASE === 'postgres' && { DATABASE_URL: await databaseFor(folder) } }
}

/** The caller's environment, less whatever would configure Tapline. */
export function cleanEnvironment(): NodeJS.ProcessEnv {
  const kept = Object.entries(process.env).filter(([name]) => !wouldConfigure(name))
  return { ...Object.fromEntries(kept), ...NO_METADATA_SEARCH }
}

function wouldConfigure(name: string): boolean {
  if (SETTING_NAMES.includes(name) || /_proxy$/i.test(name)) return true
  return /^(?:TAPLINE_|AWS_|PG[A-Z]|NO_COLOR$|FORCE_COLOR$|CI$)/.test(name)
}

export async function startServer(settings: Settings = {}, { command = [process.execPath, BIN, 'serve'], cwd = scratchFolder() } = {}): Promise<RunningServer> {
  const folder = String(settings.STORAGE_PATH ?? scratchFolder())
  const variables = Object.entries({ PORT: 0, ...await storeSettings(folder), ...settings }).map(([name, value]) => [name, String(value)])
  const [program = '', ...args] = command
  const child = spawn(program, args, { cwd, env: { ...cleanEnvironment(), ...Object.fromEntries(variables) }, stdio: ['ignore', 'pipe', 'pipe'] })
  const closed = once(child, 'close').then(([code]) => code as number | null)
  const stop = (signal: NodeJS.Signals = 'SIGTERM'): Promise<number | null> => {
    child.kill(signal)
    return closed
  }
  afterwards(() => stop('SIGKILL'))

  let output = ''
  const url = await new Promise<string>((resolve, reject) => {
    const read = (data: Buffer): void => {
      output += String(data)
      const ready = /Tapline is ready at (\S+)\//.exec(output)?.[1]
      if (ready) resolve(ready)
    }
    child.stdout.on('data', read)
    child.stderr.on('data', read)
    void closed.then(code => reject(new Error(`The server exited with code ${code}: ${output}`)))
  })
  const port = Number(new URL(url).port)
  return { url, port, folder, process: child, output: () => output, stop, again: changes => startServer({ ...settings, PORT: port, STORAGE_PATH: folder, ...changes }) }
}
