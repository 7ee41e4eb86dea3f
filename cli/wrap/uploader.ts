import { randomUUID } from 'node:crypto'
import { formatBytes } from '#shared/format.ts'
import { MAX_CALLS_AT_ONCE, type Line, type StdioReport } from '#shared/schemas/calls.ts'
import { pause } from '#server/base/time.ts'
import { TaplineError } from '../../client/connection.ts'
import { Backlog, MAX_BACKLOG_BYTES } from './backlog.ts'
import type { RemoteEndpoint } from './remote-endpoint.ts'

const MAX_REPORT_LENGTH = 2 * 1024 * 1024

/** While one report is under way, this much may wait in memory. */
const MAX_WAITING_LENGTH = 16 * 1024 * 1024

const SEND_MS = 20_000
const RETRY_MS = 1000

/** A client gives its server about two seconds to exit. */
const LAST_SEND_MS = 1000

export type Run = Pick<StdioReport, 'conversation' | 'command'>

/** Sends reports one at a time and in order. What the server does not take goes to the backlog, and so does all that follows it. */
export class Uploader {
  readonly #target: RemoteEndpoint
  readonly #run: Run
  readonly #backlog: Backlog
  readonly #maskForDisk: (line: Line) => Line
  #waiting: StdioReport[] = []
  #calledOff = new AbortController()
  #sending: Promise<void> | undefined
  /** Undefined if nothing is known to wait on disk. At first, an earlier wrapper may have left something. */
  #retryAt: number | undefined = 0

  constructor(target: RemoteEndpoint, run: Run, maskForDisk: (line: Line) => Line) {
    this.#target = target
    this.#run = run
    this.#backlog = new Backlog(target.folder)
    this.#maskForDisk = maskForDisk
  }

  add(lines: Line[], exit?: string): void {
    for (const part of inParts(lines)) this.#waiting.push({ ...this.#run, id: randomUUID(), lines: part })
    if (exit) this.#waiting.push({ ...this.#run, id: randomUUID(), lines: [], exit })
    if (this.#backlog.hasOwn) this.#setAside()
    else if (this.#sending && lengthOf(this.#waiting.flatMap(report => report.lines)) > MAX_WAITING_LENGTH) this.#calledOff.abort()
  }

  /** Never rejects. */
  send(): Promise<void> {
    return this.#sending ??= this.#sendAll().finally(() => this.#sending = undefined)
  }

  /** What has not gone after a moment is left for the next wrapper on this endpoint. */
  async close(): Promise<void> {
    const done = new AbortController()
    void pause(LAST_SEND_MS, done.signal).then(isUp => isUp && this.#calledOff.abort())
    await this.#sending
    if (this.#retryAt) this.#retryAt = 0
    if (!this.#calledOff.signal.aborted) await this.send()
    done.abort()
    this.#setAside()
  }

  async #sendAll(): Promise<void> {
    if (this.#retryAt !== undefined && performance.now() < this.#retryAt) return this.#setAside()
    if (this.#calledOff.signal.aborted) this.#calledOff = new AbortController()
    try {
      if (this.#retryAt !== undefined) await this.#backlog.drain((text, mayBeSent) => this.#post(mayBeSent ? text.replace('{', '{"isResent":true,') : text))
      this.#retryAt = undefined
      for (let report; (report = this.#waiting[0]); this.#waiting.shift()) await this.#post(JSON.stringify(report))
    }
    catch (error) {
      this.#target.complain(error)
      this.#retryAt = performance.now() + RETRY_MS
      this.#setAside()
    }
  }

  async #post(report: string): Promise<void> {
    const { api, path } = this.#target
    try {
      await api.json('POST', `${path}/stdio`, { body: new Blob([report]), signal: AbortSignal.any([this.#calledOff.signal, AbortSignal.timeout(SEND_MS)]) })
    }
    catch (error) {
      // It would never be taken, and must not keep the rest back.
      if (!(error instanceof TaplineError) || ![400, 413].includes(error.status)) throw error
      this.#target.warn(`Some messages were not recorded. ${error.message}`)
    }
  }

  #setAside(): void {
    for (const report of this.#waiting.splice(0)) {
      try {
        if (!this.#backlog.add(JSON.stringify({ ...report, lines: report.lines.map(this.#maskForDisk) }))) {
          this.#target.warn(`${formatBytes(MAX_BACKLOG_BYTES)} are waiting for Tapline in ${this.#target.folder}, so further messages pass unrecorded.`)
        }
      }
      catch (error) {
        this.#target.complain(error)
      }
    }
  }
}

function lengthOf(lines: Line[]): number {
  return lines.reduce((sum, { text }) => sum + text.length, 0)
}

function* inParts(lines: Line[]): Generator<Line[]> {
  for (let start = 0, end = 0; start < lines.length; start = end) {
    for (let length = 0; end < lines.length && end - start < MAX_CALLS_AT_ONCE && length < MAX_REPORT_LENGTH; end++) length += lines[end]?.text.length ?? 0
    yield lines.slice(start, end)
  }
}
