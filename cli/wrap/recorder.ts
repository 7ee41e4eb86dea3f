import type { Line } from '#shared/schemas/calls.ts'
import type { AuditLog } from './audit-log.ts'
import { LineMasker } from './line-masker.ts'
import { toReported, type SeenLine } from './lines.ts'
import type { RemoteEndpoint } from './remote-endpoint.ts'
import { Uploader, type Run } from './uploader.ts'

/** Lines are gathered for this long, so that passing one on costs next to nothing. */
const GATHER_MS = 200

const MAX_GATHERED_BYTES = 4 * 1024 * 1024

interface Outlets {
  target: RemoteEndpoint | undefined
  log: AuditLog | undefined
  /** Masks what goes to this machine's disk, whatever the endpoint says. */
  redacts: boolean
}

export class Recorder {
  readonly #outlets: Outlets
  readonly #uploader: Uploader | undefined
  readonly #masker: LineMasker
  readonly #masked = new WeakMap<Line, Line>()
  readonly #timer = setInterval(() => void this.flush(), GATHER_MS)
  #seen: (SeenLine & { isRecorded?: boolean })[] = []
  #bytes = 0

  constructor(run: Run, outlets: Outlets) {
    this.#outlets = outlets
    this.#masker = new LineMasker(outlets.target?.key)
    this.#uploader = outlets.target && new Uploader(outlets.target, run, line => this.#forDisk(line))
  }

  /** A line that the server has recorded already goes only to the log. */
  add(line: SeenLine & { isRecorded?: boolean }): void {
    this.#seen.push(line)
    if ((this.#bytes += line.bytes.length) > MAX_GATHERED_BYTES) void this.flush()
  }

  async flush(): Promise<void> {
    this.#handOver()
    await this.#uploader?.send()
  }

  async close(exit: string): Promise<void> {
    clearInterval(this.#timer)
    this.#handOver(exit)
    this.#outlets.log?.close()
    await this.#uploader?.close()
  }

  #handOver(exit?: string): void {
    this.#bytes = 0
    const lines = this.#seen.splice(0).flatMap((seen) => {
      const line = toReported(seen)
      return line ? { line, isRecorded: seen.isRecorded } : []
    })
    // A call is masked even if it never goes to the disk, because its result may, and may repeat its credentials.
    for (const { line } of lines) {
      if (line.from === 'client') this.#forDisk(line)
    }
    this.#outlets.log?.add(lines.map(({ line }) => this.#forDisk(line)))
    this.#uploader?.add(lines.flatMap(({ line, isRecorded }) => isRecorded ? [] : line), exit)
  }

  #forDisk(line: Line): Line {
    const redact = this.#outlets.target?.settings.redact || this.#outlets.redacts
    if (!redact) return line
    const masked = this.#masked.get(line) ?? this.#masker.mask(line, redact === true ? [] : redact)
    this.#masked.set(line, masked)
    return masked
  }
}
