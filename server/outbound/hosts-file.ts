import { readFile, stat } from 'node:fs/promises'
import { isIP } from 'node:net'
import { join } from 'node:path'
import { hostName } from '../base/config/allowance.ts'

const SYSTEM_PATH = process.platform === 'win32'
  ? join(process.env.SystemRoot ?? 'C:\\Windows', 'System32/drivers/etc/hosts')
  : '/etc/hosts'

const RECHECK_MS = 1000

type Entries = Map<string, string[]>

/** The names in a hosts file. A file that is missing or cannot be read has none. */
export class HostsFile {
  readonly #path: string
  #entries = Promise.resolve<Entries>(new Map())
  #version = ''
  #checkedAt = -Infinity

  constructor(path = SYSTEM_PATH) {
    this.#path = path
  }

  async addressesOf(host: string): Promise<string[]> {
    if (performance.now() - this.#checkedAt > RECHECK_MS) {
      this.#checkedAt = performance.now()
      this.#entries = this.#reread(this.#entries)
    }
    return (await this.#entries).get(host) ?? []
  }

  /** A file that blocks advertisers has many thousand lines, so it is parsed only when it has changed. */
  async #reread(known: Promise<Entries>): Promise<Entries> {
    try {
      const { ino, size, mtimeMs } = await stat(this.#path)
      const version = `${ino} ${size} ${mtimeMs}`
      if (version === this.#version) return await known
      const entries = parse(await readFile(this.#path, 'utf8'))
      this.#version = version
      return entries
    }
    catch {
      this.#version = ''
      return new Map()
    }
  }
}

function parse(text: string): Entries {
  const entries: Entries = new Map()
  for (const line of text.split('\n')) {
    const [address = '', ...names] = line.replace(/#.*/, '').trim().split(/\s+/)
    if (!isIP(address)) continue
    for (const name of names.map(hostName)) entries.set(name, [...entries.get(name) ?? [], address])
  }
  return entries
}
