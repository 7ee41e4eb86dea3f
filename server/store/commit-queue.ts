import { QUEUE_FULL } from '../base/errors.ts'
import { MIB, Usage } from '../base/fairness/usage.ts'
import { headBytesOf, type Clock, type PendingRequest, type StoredRequest } from '../base/model.ts'
import { MAX_BATCH, type Appended, type Batch, type Committed } from './batch.ts'
import { bodyBytesInMemory, pack, placeInPack } from './pack.ts'
import { toNewRow } from './rows.ts'

/** What may wait for the writer. Past it, requests are refused, and first those of the session that floods. */
const SHARES = { session: 16 * MIB, crowded: 48 * MIB, total: 64 * MIB }

/** The writer takes what it is given in order, so this much of one session is all that another's request can be behind. */
const MAX_HANDED_OVER_BYTES = 4 * MIB

/** Roughly what a request holds in memory besides its head and its bodies. */
const REQUEST_OVERHEAD_BYTES = 4096

export interface CommitQueueOptions {
  commit: (batch: Batch) => Promise<Committed>
  clock: Clock
  /** Called once for each commit, in commit order, before any sender hears of it. */
  onCommit: (stored: StoredRequest[], appended: Appended, durationMs: number) => void
}

interface Waiting {
  request: PendingRequest
  weight: number
  resolve: (stored: StoredRequest | undefined) => void
  reject: (error: unknown) => void
}

/** What a session has waiting beyond its share of the writer. Each group goes in one batch. */
interface HeldBack {
  groups: Waiting[][]
  bytes: number
  /** Settles with the last of them. */
  last: Promise<unknown>
}

/** Hands requests to the writer, a batch for each turn of the event loop, without waiting for the batch before. */
export class CommitQueue {
  readonly #options: CommitQueueOptions
  readonly #commits = new Set<Promise<void>>()
  readonly #usage = new Usage(SHARES)
  readonly #heldBack = new Map<string, HeldBack>()
  #waiting: Waiting[] = []

  constructor(options: CommitQueueOptions) {
    this.#options = options
  }

  get bytes(): number {
    return this.#usage.total
  }

  /** Resolves once the request is on disk, or with undefined if its endpoint has been deleted. */
  add(request: PendingRequest): Promise<StoredRequest | undefined> {
    if (this.#mustWait(request.sessionId)) return this.addAll([request]).then(([stored]) => stored)
    if (!this.#hasRoomFor(request)) return Promise.reject(QUEUE_FULL)
    const stored = this.#enqueue(request, this.#waiting)
    if (this.#waiting.length === 1) setImmediate(() => this.#flush())
    else if (this.#waiting.length >= MAX_BATCH) this.#flush()
    return stored
  }

  /** All or none, of one session: they go as one batch, and the writer never splits a batch. */
  addAll(requests: PendingRequest[]): Promise<(StoredRequest | undefined)[]> {
    const [first] = requests
    if (!first) return Promise.resolve([])
    if (!this.#hasRoomFor(first)) return Promise.reject(QUEUE_FULL)
    const mustWait = this.#mustWait(first.sessionId)
    const group = mustWait ? [] : this.#waiting
    const stored = Promise.all(requests.map(request => this.#enqueue(request, group)))
    if (mustWait) this.#holdBack(first.sessionId, group, stored)
    else this.#flush()
    return stored
  }

  /** Resolves once all that has been added so far is committed, or has failed. */
  async idle(): Promise<void> {
    this.#flush()
    await Promise.allSettled([...this.#commits, ...this.#heldBack.values().map(({ last }) => last)])
  }

  #hasRoomFor({ sessionId, isPatient }: PendingRequest): boolean {
    return isPatient || this.#usage.hasRoomFor(sessionId)
  }

  #mustWait(sessionId: string): boolean {
    return this.#usage.of(sessionId) >= MAX_HANDED_OVER_BYTES || this.#heldBack.has(sessionId)
  }

  #enqueue(request: PendingRequest, into: Waiting[]): Promise<StoredRequest | undefined> {
    const weight = REQUEST_OVERHEAD_BYTES + headBytesOf(request) + bodyBytesInMemory(request)
    this.#usage.add(request.sessionId, weight)
    return new Promise((resolve, reject) => into.push({ request, weight, resolve, reject }))
  }

  #holdBack(sessionId: string, group: Waiting[], last: Promise<unknown>): void {
    const held = this.#heldBack.get(sessionId) ?? { groups: [], bytes: 0, last }
    held.groups.push(group)
    held.bytes += weightOf(group)
    held.last = last
    this.#heldBack.set(sessionId, held)
  }

  #handOverHeldBack(): void {
    for (const [sessionId, held] of this.#heldBack) {
      while (held.groups.length > 0 && this.#usage.of(sessionId) - held.bytes < MAX_HANDED_OVER_BYTES) {
        const group = held.groups.shift() ?? []
        held.bytes -= weightOf(group)
        this.#waiting.push(...group)
      }
      if (held.groups.length === 0) this.#heldBack.delete(sessionId)
    }
    this.#flush()
  }

  #flush(): void {
    if (this.#waiting.length === 0) return
    const batch = this.#waiting
    this.#waiting = []
    const commit = this.#commit(batch).finally(() => {
      this.#commits.delete(commit)
      if (this.#heldBack.size > 0) this.#handOverHeldBack()
    })
    this.#commits.add(commit)
  }

  async #commit(batch: Waiting[]): Promise<void> {
    try {
      const { requests, packed } = pack(batch.map(({ request }) => request))
      const [now, startedAt] = [this.#options.clock(), performance.now()]
      const committed = await this.#options.commit({ rows: requests.map(toNewRow), packed, now })
      for (const [index, request] of requests.entries()) {
        request.seq = committed.seqs[index] ?? 0
        placeInPack(request.body, committed.pack)
        placeInPack(request.response?.body, committed.pack)
        batch[index]?.resolve(request.seq > 0 ? request : undefined)
      }
      this.#options.onCommit(requests.filter(request => request.seq > 0), committed, performance.now() - startedAt)
    }
    catch (error) {
      for (const { reject } of batch) reject(error)
    }
    finally {
      for (const { request, weight } of batch) this.#usage.add(request.sessionId, -weight)
    }
  }
}

function weightOf(group: Waiting[]): number {
  return group.reduce((sum, { weight }) => sum + weight, 0)
}
