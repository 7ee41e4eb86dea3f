import { Refusal } from '../errors.ts'
import type { Clock, PendingBody, PendingRequest, RequestRef, StoredBody, StoredRequest } from '../model.ts'
import { UNPACKED, type Batch, type Committed, type PackPosition } from './batch.ts'
import { toRow } from './rows.ts'

const MAX_BATCH_BYTES = 8 * 1024 * 1024
const MAX_QUEUED_BYTES = 64 * 1024 * 1024

/** Roughly what a request holds in memory besides its bodies. */
const REQUEST_OVERHEAD_BYTES = 4096

export interface CommitQueueOptions {
  commit: (batch: Batch) => Promise<Committed>
  clock: Clock
  /** Called once for each commit, in commit order, before any sender hears of it. */
  onCommit: (stored: StoredRequest[], evicted: RequestRef[]) => void
}

interface Waiting {
  request: PendingRequest
  weight: number
  resolve: (stored: StoredRequest | undefined) => void
  reject: (error: unknown) => void
}

/**
 * Group commit. Whatever arrives while one batch is being synced goes into the next, so a lone
 * request waits for no timer and a crowd shares one sync.
 */
export class CommitQueue {
  readonly #options: CommitQueueOptions
  #waiting: Waiting[] = []
  #queuedBytes = 0
  #draining: Promise<void> | undefined

  constructor(options: CommitQueueOptions) {
    this.#options = options
  }

  /** Resolves once the request is on disk, or with undefined if its endpoint has been deleted. */
  add(request: PendingRequest): Promise<StoredRequest | undefined> {
    if (this.#queuedBytes >= MAX_QUEUED_BYTES) {
      return Promise.reject(new Refusal(503, 'Requests are arriving faster than Tapline can store them, so this one was not saved. Try again.', { headers: { 'Retry-After': '1' } }))
    }
    return new Promise((resolve, reject) => {
      const weight = REQUEST_OVERHEAD_BYTES + bytesInMemory(request.body) + bytesInMemory(request.response?.body)
      this.#waiting.push({ request, weight, resolve, reject })
      this.#queuedBytes += weight
      this.#draining ??= this.#drain()
    })
  }

  async idle(): Promise<void> {
    await this.#draining
  }

  async #drain(): Promise<void> {
    // Lets the event loop finish the sockets that are readable right now.
    await new Promise(setImmediate)
    while (this.#waiting.length > 0) await this.#commit(this.#takeBatch())
    this.#draining = undefined
  }

  #takeBatch(): Waiting[] {
    let bytes = 0
    const last = this.#waiting.findIndex(({ weight }) => (bytes += weight) >= MAX_BATCH_BYTES)
    this.#queuedBytes -= bytes
    return this.#waiting.splice(0, last === -1 ? this.#waiting.length : last + 1)
  }

  async #commit(batch: Waiting[]): Promise<void> {
    try {
      const { requests, packed } = pack(batch)
      const committed = await this.#options.commit({ rows: requests.map(toRow), packed, now: this.#options.clock() })
      for (const [index, request] of requests.entries()) {
        request.seq = committed.seqs[index] ?? 0
        placeInPack(request.body, committed.pack)
        placeInPack(request.response?.body, committed.pack)
        batch[index]?.resolve(request.seq > 0 ? request : undefined)
      }
      this.#options.onCommit(requests.filter(request => request.seq > 0), committed.evicted)
    }
    catch (error) {
      for (const { reject } of batch) reject(error)
    }
  }
}

function bytesInMemory(body: PendingBody | null | undefined): number {
  return Buffer.isBuffer(body) ? body.length : 0
}

function pack(batch: Waiting[]): { requests: StoredRequest[], packed: Uint8Array } {
  // Not from Node's shared pool: posting a slice of that would copy the whole pool to the writer.
  const packed = Buffer.allocUnsafeSlow(batch.reduce((sum, { weight }) => sum + weight - REQUEST_OVERHEAD_BYTES, 0))
  let end = 0
  const place = (body: PendingBody | null): StoredBody | null => {
    if (!Buffer.isBuffer(body)) return body
    packed.set(body, end)
    end += body.length
    return { file: UNPACKED, offset: end - body.length, length: body.length }
  }
  const requests = batch.map(({ request }): StoredRequest => ({
    ...request,
    seq: 0,
    body: place(request.body),
    response: request.response && { ...request.response, body: place(request.response.body) },
  }))
  return { requests, packed }
}

function placeInPack(body: StoredBody | null | undefined, position: PackPosition): void {
  if (body?.file !== UNPACKED) return
  body.file = position.file
  body.offset += position.offset
}
