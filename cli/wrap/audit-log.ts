import { appendFileSync, openSync } from 'node:fs'
import { fieldsIn } from '#shared/ask.ts'
import type { RpcMessage } from '#shared/rpc.ts'
import type { Line } from '#shared/schemas/calls.ts'
import { errorMessage } from '#server/base/errors.ts'
import { readMessage } from '#server/inspect/rpc/message.ts'
import { CommandError } from '../command.ts'
import { say } from '../output.ts'

export const LOG_FORMATS = ['structured', 'raw']

/** Past this, the oldest call is logged without its result. */
const MAX_PENDING = 10_000

interface Entry {
  line: Line
  message: RpcMessage
  /** Its JSON. */
  text: string
}

/** JSON lines. A raw log has one for each message, and a structured one pairs each request with its result. */
export class AuditLog {
  readonly #file: number
  readonly #isRaw: boolean
  readonly #conversation: string
  readonly #pending = new Map<string, Entry>()
  #hasFailed = false

  constructor(path: string, format: string, conversation: string) {
    try {
      this.#file = openSync(path, 'a', 0o600)
    }
    catch (error) {
      throw new CommandError(`The log cannot be opened: ${errorMessage(error)}.`)
    }
    this.#isRaw = format === 'raw'
    this.#conversation = conversation
  }

  add(lines: Line[]): void {
    this.#write(this.#isRaw
      ? lines.map(line => JSON.stringify({ ...this.#common(line), message: line.text, encoding: line.encoding }))
      : lines.flatMap(entriesOf).flatMap(entry => this.#pair(entry)))
  }

  close(): void {
    this.#write([...this.#pending.values()].map(entry => this.#format(entry)))
  }

  #pair(entry: Entry): string[] {
    const { line: { from }, message: { kind, id } } = entry
    const key = JSON.stringify([(kind === 'response') === (from === 'client'), id])
    const waiting = kind === 'request' || kind === 'response' ? this.#pending.get(key) : undefined
    if (waiting) this.#pending.delete(key)
    if (kind !== 'request') return [waiting ? this.#format(waiting, entry) : this.#format(entry)]

    const [oldestKey = '', oldest] = this.#pending.size >= MAX_PENDING ? this.#pending.entries().next().value ?? [] : []
    this.#pending.delete(oldestKey)
    this.#pending.set(key, entry)
    return [waiting, oldest].flatMap(given => given ? this.#format(given) : [])
  }

  #format({ line, message: { kind, id, method, tool, ...own }, text }: Entry, result?: Entry): string {
    const { status, inputRequired, failure, errorCode, error } = result?.message ?? own
    const durationMs = result && Math.round((result.line.at - line.at) * 1000) / 1000
    const known = JSON.stringify({ ...this.#common(line), kind, id, method, tool, status, inputRequired, failure, errorCode: errorCode ?? undefined, error, durationMs, message: kind === 'malformed' ? text : undefined })
    // Cut from the text, so that every digit stays.
    const payloads = kind === 'malformed' ? [] : [['params', fieldsIn(text)?.get('params')], ['result', fieldsIn(result?.text ?? text)?.get('result')]]
    return `${known.slice(0, -1)}${payloads.map(([name, json]) => json === undefined ? '' : `,"${name}":${json.replaceAll('\r', ' ')}`).join('')}}`
  }

  #common({ at, from, length, isRedacted }: Line): object {
    return { time: new Date(at).toISOString(), conversation: this.#conversation, from, truncated: length === undefined ? undefined : true, redacted: isRedacted }
  }

  #write(entries: string[]): void {
    try {
      if (entries.length > 0) appendFileSync(this.#file, `${entries.join('\n')}\n`)
    }
    catch (error) {
      if (!this.#hasFailed) say(`tapline wrap: the log cannot be written: ${errorMessage(error)}.`)
      this.#hasFailed = true
    }
  }
}

function entriesOf(line: Line): Entry[] {
  const text = line.outline ?? Buffer.from(line.text, line.encoding).toString()
  const message = readMessage(text, true)
  if (!message?.members) return message ? [{ line, message, text }] : []
  const texts = fieldsIn(text, '[')
  return message.members.map((member, index) => ({ line, message: member, text: texts?.get(String(index)) ?? '' }))
}
