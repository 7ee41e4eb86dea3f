import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import { errorCode, Refusal } from '../errors.ts'
import type { ImportedRequest } from '../formats/import/record.ts'
import type { Scan, Slice, Views } from './scan.ts'
import type { Jobs, Outcome } from './worker.ts'

const JOB_LIMIT_SECONDS = 20
const MEMORY_LIMIT_MB = 768
const IDLE_MS = 60_000

/**
 * Runs what a tenant can make slow, filters and imports, in a thread apart, under a time and a memory limit.
 * Jobs go one at a time, so the one that hits a limit is known and fails alone. The thread lives only while it has work.
 */
export class Analyst {
  readonly #file: string
  readonly #storagePath: string
  readonly #jobLimitMs: number
  #worker: Worker | undefined
  #idle: NodeJS.Timeout | undefined
  #last: Promise<unknown> = Promise.resolve()

  constructor(file: string, storagePath: string, jobLimitMs = JOB_LIMIT_SECONDS * 1000) {
    this.#file = file
    this.#storagePath = storagePath
    this.#jobLimitMs = jobLimitMs
  }

  scan<View extends keyof Views>(scan: Scan<View>): Promise<Slice<View>> {
    return this.#enqueue('scan', scan) as Promise<Slice<View>>
  }

  parseImport(file: Buffer): Promise<ImportedRequest[]> {
    return this.#enqueue('parseImport', file) as Promise<ImportedRequest[]>
  }

  async stop(): Promise<void> {
    clearTimeout(this.#idle)
    const worker = this.#worker
    this.#worker = undefined
    await worker?.terminate()
  }

  #enqueue(job: keyof Jobs, input: unknown): Promise<unknown> {
    const result = this.#last.then(() => this.#run(job, input))
    this.#last = result.catch(() => undefined)
    return result
  }

  #start(): Worker {
    const worker = new Worker(this.#file, { workerData: this.#storagePath, resourceLimits: { maxOldGenerationSizeMb: MEMORY_LIMIT_MB, maxYoungGenerationSizeMb: 16 } })
    // Between jobs nobody else listens, and an error without a listener would end the server.
    return worker.on('error', () => this.#worker === worker && void this.stop())
  }

  async #run(job: keyof Jobs, input: unknown): Promise<unknown> {
    clearTimeout(this.#idle)
    const worker = this.#worker ??= this.#start()
    const overdue = new AbortController()
    const timer = setTimeout(() => overdue.abort(), this.#jobLimitMs)
    worker.postMessage({ job, input })
    const [outcome] = await (once(worker, 'message', { signal: overdue.signal }) as Promise<[Outcome]>).catch(async (error: unknown) => {
      await this.stop()
      throw overdue.signal.aborted || errorCode(error) === 'ERR_WORKER_OUT_OF_MEMORY' ? overLimit(job) : error
    }).finally(() => clearTimeout(timer))

    this.#idle = setTimeout(() => void this.stop(), IDLE_MS)
    if ('result' in outcome) return outcome.result
    throw outcome.statusCode ? new Refusal(outcome.statusCode, outcome.failure) : new Error(outcome.failure)
  }
}

function overLimit(job: keyof Jobs): Refusal {
  return job === 'scan'
    ? new Refusal(400, 'The filter takes too much time or memory on one of the requests. Simplify it, or narrow it with a term such as size:<1mb.')
    : new Refusal(413, 'The file takes too much time or memory to read. Split it into smaller ones.')
}
