import { QUEUE_FULL } from '../base/errors.ts'
import type { Clock, ImportRef, PendingBody, PendingRequest, RequestRef, StoredBody, StoredRequest } from '../base/model.ts'
import type { Appended } from './batch.ts'
import type { NewFiles } from './bodies/files.ts'
import { MAX_PACKED_BYTES, Spool } from './bodies/spool.ts'
import { CommitQueue } from './commit-queue.ts'
import { pack } from './pack.ts'
import type { Caps } from './queries/eviction.ts'
import { fromRuns } from './ref-runs.ts'
import { fromRow, toNewRow } from './rows.ts'
import type { Writer } from './threads.ts'

export interface AppenderOptions {
  caps: Caps
  clock: Clock
  /** Called once for each commit that adds or evicts requests, in commit order, before any sender hears of it. */
  onCommit: (stored: StoredRequest[], evicted: RequestRef[], durationMs: number) => void
}

export interface FinishedImport {
  imported: number
  /** Requests that made room at a cap. They can be the import's own first ones. */
  evicted: number
}

/** Adds requests to the store, from live traffic or from an import, and sees that the caps hold afterwards. */
export class Appender {
  readonly queue: CommitQueue
  readonly #write: Writer
  readonly #files: NewFiles
  readonly #options: AppenderOptions
  readonly #evictions = new Map<string, Promise<number>>()

  constructor(write: Writer, files: NewFiles, options: AppenderOptions, onFault: (error: unknown) => void) {
    this.#write = write
    this.#files = files
    this.#options = options
    this.queue = new CommitQueue({
      clock: options.clock,
      commit: batch => write.commit(batch).catch((error: unknown) => {
        onFault(error)
        throw error
      }),
      onCommit: (stored, appended, durationMs) => this.#committed(stored, appended, durationMs),
    })
  }

  append(request: PendingRequest): Promise<StoredRequest | undefined> {
    if (fitsInPack(request.body) && fitsInPack(request.response?.body)) return this.queue.add(request)
    return this.appendAll([request]).then(([stored]) => stored)
  }

  appendAll(requests: PendingRequest[]): Promise<(StoredRequest | undefined)[]> {
    return this.#withFiles(requests, ready => this.queue.addAll(ready))
  }

  /** `staged` counts the import's earlier requests. False if the import was taken for abandoned. */
  stage(ref: ImportRef, staged: number, requests: PendingRequest[]): Promise<boolean> {
    return this.#withFiles(requests, (ready) => {
      const { requests: placed, packed } = pack(ready)
      return this.#write.stage({ rows: placed.map(toNewRow), packed, now: this.#options.clock() }, ref, staged)
    })
  }

  /** Publishes the requests of a complete import, or drops those of any other. */
  async finishImport(ref: ImportRef): Promise<FinishedImport> {
    const { clock, caps } = this.#options
    const finished = { imported: 0, evicted: 0 }
    for (let hasMore = true; hasMore;) {
      const startedAt = performance.now()
      const step = await this.#write.finishSomeOfImport(ref, clock(), caps)
      if (step.published.length > 0) this.#committed(step.published.map(fromRow), step, performance.now() - startedAt)
      finished.imported += step.published.length
      finished.evicted += fromRuns(step.evicted).length + (await this.#evictions.get(ref.sessionId) ?? 0)
      hasMore = step.hasMore
    }
    return finished
  }

  /** Gives a large body that is in memory a file of its own. In a pack, every other sender would wait for its sync. */
  async spill(body: PendingBody | null): Promise<PendingBody | null> {
    if (!Buffer.isBuffer(body) || fitsInPack(body)) return body
    const spool = new Spool(this.#files, {})
    await spool.write(body)
    return (await spool.finish()).body
  }

  async idle(): Promise<void> {
    await this.queue.idle()
    await Promise.all(this.#evictions.values())
  }

  /** Their files stay claimed until the rows that name them are committed. */
  async #withFiles<Result>(requests: PendingRequest[], store: (ready: PendingRequest[]) => Promise<Result>): Promise<Result> {
    const files = new Set(requests.flatMap(({ body, response }) => [body, response?.body]).filter(isInFile).map(({ file }) => file))
    const spill = async (body: PendingBody | null): Promise<PendingBody | null> => {
      const spilled = await this.spill(body)
      if (isInFile(spilled)) files.add(spilled.file)
      return spilled
    }
    try {
      const ready: PendingRequest[] = []
      for (const request of requests) {
        const { body, response } = request
        const isReady = !isLargeInMemory(body) && !isLargeInMemory(response?.body)
        ready.push(isReady ? request : { ...request, body: await spill(body), response: response && { ...response, body: await spill(response.body) } })
      }
      return await store(ready)
    }
    catch (error) {
      // After any other failure the commit may have gone through, so the files are left for cleanup to judge.
      if (error === QUEUE_FULL) await Promise.all([...files].map(file => this.#files.remove(file)))
      throw error
    }
    finally {
      for (const file of files) this.#files.release(file)
    }
  }

  #committed(stored: StoredRequest[], { evicted, sessionsOverCap }: Appended, durationMs: number): void {
    this.#options.onCommit(stored, fromRuns(evicted), durationMs)
    for (const sessionId of sessionsOverCap) {
      if (!this.#evictions.has(sessionId)) this.#evictions.set(sessionId, this.#evictRest(sessionId))
    }
  }

  /** One large body can need the room of thousands of small requests. They go in the session's own turns at the writer. */
  async #evictRest(sessionId: string): Promise<number> {
    let total = 0
    while (true) {
      const startedAt = performance.now()
      // If the store fails, the session's next arrival or the next cleanup goes on from here.
      const evicted = await this.#write.evictSomeOfSession(sessionId, this.#options.caps).catch(() => [])
      if (evicted.length === 0) break
      total += evicted.length
      this.#options.onCommit([], evicted, performance.now() - startedAt)
    }
    this.#evictions.delete(sessionId)
    return total
  }
}

function fitsInPack(body: PendingBody | null | undefined): boolean {
  return !body || (Buffer.isBuffer(body) && body.length <= MAX_PACKED_BYTES)
}

function isLargeInMemory(body: PendingBody | null | undefined): boolean {
  return Buffer.isBuffer(body) && !fitsInPack(body)
}

function isInFile(body: PendingBody | null | undefined): body is StoredBody {
  return Boolean(body) && !Buffer.isBuffer(body)
}
