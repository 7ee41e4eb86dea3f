import { appendFileSync, createReadStream, mkdirSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { errorCode } from '#server/base/errors.ts'

export const MAX_BACKLOG_BYTES = 64 * 1024 * 1024

/** A file's name says when it was begun, which process has it, and how much of it has been sent. */
const NAME = /^(\d+-\d+)\.(\d+)\.(\d+)\.jsonl$/

/** What could not be sent, on disk. Each wrapper has a file of its own, and takes over those whose wrapper has ended. */
export class Backlog {
  readonly #folder: string
  readonly #id = `${Date.now()}-${process.pid}`
  #own: { sent: number } | undefined

  constructor(folder: string) {
    this.#folder = folder
  }

  get hasOwn(): boolean {
    return this.#own !== undefined
  }

  /** False if there is no room. */
  add(report: string): boolean {
    mkdirSync(this.#folder, { recursive: true, mode: 0o700 })
    const used = this.#names().reduce((sum, name) => sum + (statSync(join(this.#folder, name), { throwIfNoEntry: false })?.size ?? 0), 0)
    if (used + Buffer.byteLength(report) >= MAX_BACKLOG_BYTES) return false
    appendFileSync(this.#path(this.#id, this.#own?.sent ?? 0), `${report}\n`, { mode: 0o600 })
    this.#own ??= { sent: 0 }
    return true
  }

  /** Hands over each report, oldest first, until `send` rejects. Only the first of a file may have been sent before. */
  async drain(send: (report: string, mayBeSent: boolean) => Promise<void>): Promise<void> {
    for (const name of this.#names()) {
      const [, id = '', pid, offset] = NAME.exec(name) ?? []
      const place = id === this.#id && this.#own ? this.#own : { sent: Number(offset) }
      if (Number(pid) !== process.pid && (isRunning(Number(pid)) || !this.#takeOver(name, this.#path(id, place.sent)))) continue
      await this.#drainFile(id, place, send)
    }
  }

  async #drainFile(id: string, place: { sent: number }, send: (report: string, mayBeSent: boolean) => Promise<void>): Promise<void> {
    const first = place.sent
    // More can be added to its own file while that is being sent.
    for (let size; (size = statSync(this.#path(id, place.sent)).size) > place.sent;) {
      const input = createReadStream(this.#path(id, place.sent), { start: place.sent, end: size - 1, encoding: 'latin1' })
      try {
        for await (const line of createInterface({ input })) {
          await send(Buffer.from(line, 'latin1').toString(), place.sent === first)
          renameSync(this.#path(id, place.sent), this.#path(id, place.sent + line.length + 1))
          place.sent += line.length + 1
        }
      }
      finally {
        input.destroy()
      }
    }
    rmSync(this.#path(id, place.sent))
    if (id === this.#id) this.#own = undefined
  }

  /** Of two wrappers that try, one finds the file gone. */
  #takeOver(name: string, path: string): boolean {
    try {
      renameSync(join(this.#folder, name), path)
      return true
    }
    catch {
      return false
    }
  }

  #path(id: string, sent: number): string {
    return join(this.#folder, `${id}.${process.pid}.${sent}.jsonl`)
  }

  #names(): string[] {
    try {
      return readdirSync(this.#folder).filter(name => NAME.test(name)).sort()
    }
    catch {
      return []
    }
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  }
  catch (error) {
    return errorCode(error) === 'EPERM'
  }
}
