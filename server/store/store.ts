import type { Readable } from 'node:stream'
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises'
import { cannotRead, errorMessage, Refusal, StartupError } from '../base/errors.ts'
import { bodyOf, requestRef, type ImportRef, type Masked, type PendingBody, type PendingRequest, type RecordedResponse, type RequestRef, type Side, type StoredBody, type StoredRequest } from '../base/model.ts'
import { fromJson, toJson, type Amendment } from './amendment.ts'
import { Appender, type AppenderOptions, type FinishedImport } from './appender.ts'
import { READ_AT_ONCE, streamOf, type BodyStore } from './bodies/body-store.ts'
import { openBodyStore } from './bodies/open.ts'
import { NewFiles } from './bodies/files.ts'
import { Reclaimer, type ReclaimOptions } from './bodies/reclaim.ts'
import { Spool, type SpoolOptions } from './bodies/spool.ts'
import type { AnswerEffects } from './queries/requests.ts'
import { startThreads, type Reader, type ThreadOptions, type Threads, type Writer } from './threads.ts'

const HEALTH_CACHE_MS = 1000
const HEALTH_WAIT_MS = 4000

/** Inclusive, as in a Range header. */
export interface ByteRange {
  start: number
  end: number
}

export async function openStore(options: ThreadOptions, appending: Omit<AppenderOptions, 'caps'>): Promise<Store> {
  // An error keeps only its message when it leaves a thread.
  const threads = await startThreads(options).catch((error: unknown) => Promise.reject(new StartupError(errorMessage(error))))
  return new Store(threads, await openBodyStore(options.location), { ...appending, caps: options.caps })
}

/** Everything that Tapline keeps. Nothing outside this folder knows SQL or body files. */
export class Store {
  readonly read: Reader
  readonly write: Writer
  /** Why the last commit or test write that failed did so. */
  lastFault: unknown
  readonly #threads: Threads
  readonly #bodies: BodyStore
  readonly #files: NewFiles
  readonly #reclaimer: Reclaimer
  readonly #appender: Appender
  #health = { checkedAt: -Infinity, isWritable: Promise.resolve(true) }

  constructor(threads: Threads, bodies: BodyStore, options: AppenderOptions) {
    this.read = threads.read
    this.write = threads.write
    this.#threads = threads
    this.#bodies = bodies
    this.#files = new NewFiles(bodies, this.write)
    this.#reclaimer = new Reclaimer({ bodies, files: this.#files, read: this.read, write: this.write })
    this.#appender = new Appender(this.write, this.#files, options, (error) => {
      this.#health = { checkedAt: performance.now(), isWritable: Promise.resolve(this.#failed(error)) }
    })
  }

  /** What the requests that wait for the writer take up in memory. */
  get queuedBytes(): number {
    return this.#appender.queue.bytes
  }

  /** Whether the last `reclaim` left packs for the next one to rewrite. */
  get hasSparedPacks(): boolean {
    return this.#reclaimer.hasSparedPacks
  }

  newSpool(options: SpoolOptions = {}): Spool {
    return new Spool(this.#files, options)
  }

  /** Resolves once the request is synced to disk, or with undefined if its endpoint has been deleted. */
  append(request: Masked<PendingRequest>): Promise<StoredRequest | undefined> {
    return this.#appender.append(request)
  }

  /** Stores all of them, or none. They must be of one session. */
  appendAll(requests: Masked<PendingRequest>[]): Promise<(StoredRequest | undefined)[]> {
    return this.#appender.appendAll(requests)
  }

  /** Stores requests of an import where nobody sees them yet. `staged` counts its earlier ones. False if it was taken for abandoned. */
  stage(ref: ImportRef, staged: number, requests: Masked<PendingRequest>[]): Promise<boolean> {
    return this.#appender.stage(ref, staged, requests)
  }

  /** Publishes the requests of a complete import, or drops those of any other. */
  finishImport(ref: ImportRef): Promise<FinishedImport> {
    return this.#appender.finishImport(ref)
  }

  /** Adds an answer that came after the commit, or corrects one. Undefined if the request has been deleted. */
  async setResponse(request: RequestRef, response: Masked<RecordedResponse<PendingBody>>, effects: AnswerEffects = {}): Promise<StoredRequest | undefined> {
    const amendment = toJson<Amendment>([requestRef(request), { ...response, body: null }, effects])
    const amended = await this.#handOver(response.body, body => this.write.setResponse(amendment, body))
    return amended && fromJson(amended)
  }

  /** The same for a body that was still arriving at the commit. */
  setUploaded(request: RequestRef, whole: Masked<PendingRequest>, isBodyStored: boolean): Promise<StoredRequest | undefined> {
    const { outcome, trailers, isBinary, label, signature, originalLength, rpc, isRedacted, note, quirks } = whole
    const uploaded = { outcome, trailers, isBinary, label, signature, originalLength, rpc, isRedacted, note, quirks }
    return this.#handOver(isBodyStored ? null : whole.body, body => this.write.setUploaded(requestRef(request), { ...uploaded, body }))
  }

  /** Resolves once every request that has been handed in so far is committed. */
  settled(): Promise<void> {
    return this.#appender.queue.idle()
  }

  /** The exact stored bytes. The caller must read the stream to its end or destroy it. */
  async openBody(request: StoredRequest, side: Side, range?: ByteRange): Promise<Readable> {
    const body = bodyOf(request, side)
    if (!body) return streamOf()
    const wanted = range ? { file: body.file, offset: body.offset + range.start, length: range.end - range.start + 1 } : body
    const stream = await this.#bodies.read(wanted).catch((error: unknown) => Promise.reject(cannotRead(error)))
    if (stream) return stream

    // Cleanup may have moved the body to another pack since its row was read.
    const current = await this.read.findRequest(requestRef(request))
    if (!current) throw new Refusal(404, 'The request was deleted while it was being read.')
    if (bodyOf(current, side)?.file !== body.file) return this.openBody(current, side, range)
    throw new Refusal(500, `The file that holds this body, ${body.file}, is missing or cut short. Other files are not affected; the operator can restore it from a backup.`)
  }

  /** A body whose request has not been committed yet, in chunks that are short enough to work on between captures. */
  async openPending(body: PendingBody): Promise<AsyncIterable<Buffer>> {
    if (Buffer.isBuffer(body)) return inTurns(body)
    const stream = await this.#bodies.read(body).catch((error: unknown) => Promise.reject(cannotRead(error)))
    if (!stream) throw cannotRead(new Error(`The new body file ${body.file} is missing or cut short`))
    return stream
  }

  /** Gives the space of deleted requests back, and returns how many body bytes left the disk. */
  async reclaim(options: ReclaimOptions): Promise<number> {
    const freed = await this.#reclaimer.run(options)
    let hasMore = options.thorough
    while (hasMore && !options.signal.aborted) hasMore = await this.write.shrinkDatabase()
    return freed
  }

  /** Makes the next thorough pass look at every body file, and not only at those that have changed. */
  suspectAllFiles(): void {
    this.#reclaimer.suspectAll()
  }

  /** Tries a real write, at most once a second, because anyone may ask. */
  isWritable(): Promise<boolean> {
    if (performance.now() - this.#health.checkedAt > HEALTH_CACHE_MS) {
      // While a store hangs, further probes would only pile up behind this one.
      const health = { checkedAt: Infinity, isWritable: this.write.probe().then(() => true, (error: unknown) => this.#failed(error)).finally(() => health.checkedAt = performance.now()) }
      this.#health = health
    }
    return Promise.race([this.#health.isWritable, sleep(HEALTH_WAIT_MS, false, { ref: false })])
  }

  async close(): Promise<void> {
    await this.#appender.idle()
    await this.#threads.close()
  }

  async #handOver<Result>(given: PendingBody | null, write: (body: Uint8Array | StoredBody | null) => Promise<Result>): Promise<Result> {
    const body = await this.#appender.spill(given)
    // A copy, because posting a slice of a socket's buffer would take all of that buffer along.
    if (Buffer.isBuffer(body)) return write(new Uint8Array(body))
    return body ? write(body).finally(() => this.#files.release(body.file)) : write(null)
  }

  #failed(error: unknown): false {
    this.lastFault = error
    return false
  }
}

async function* inTurns(bytes: Buffer): AsyncGenerator<Buffer> {
  for (let at = 0; at < bytes.length; at += READ_AT_ONCE) {
    if (at > 0) await nextTurn()
    yield bytes.subarray(at, at + READ_AT_ONCE)
  }
}
