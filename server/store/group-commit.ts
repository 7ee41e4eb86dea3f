import { UNPACKED, type Batch, type Committed, type PackPosition } from './batch.ts'
import type { PackWriter } from './bodies/pack-writer.ts'
import type { Append } from './queries/append.ts'
import type { RequestRow } from './rows.ts'

const MAX_GROUP_ROWS = 2048
const MAX_GROUP_BYTES = 8 * 1024 * 1024

const NO_BYTES = new Uint8Array()

interface Parts {
  packs: PackWriter
  append: Append
  transaction: <Result>(work: () => Promise<Result>) => Promise<Result>
  /** Runs a job after the writes that were asked for before it. */
  inTurn: (job: () => Promise<void>) => Promise<void>
}

export interface GroupCommit {
  commit: (batch: Batch) => Promise<Committed>
  /** Runs a query in the next commit. It is told where in a pack the given bytes now lie. */
  join: <Result>(query: (pack: PackPosition) => Promise<Result>, packed?: Uint8Array) => Promise<Result>
}

interface Waiting extends PromiseWithResolvers<unknown> {
  batch: Batch
  query?: (pack: PackPosition) => Promise<unknown>
}

/**
 * Whatever arrives while one commit is being synced goes into the next, so a lone request waits for no timer and a crowd
 * shares its syncs. Batches are joined here, in the writer, so that the disk never waits for a busy event loop to notice that it is free.
 */
export function createGroupCommit(parts: Parts): GroupCommit {
  const waiting: Waiting[] = []

  async function commitWaiting(): Promise<void> {
    if (waiting.length === 0) return
    // Lets in the messages that came during the last commit.
    await new Promise(setImmediate)
    const group = takeGroup(waiting)
    await commit(parts, group).catch((error: unknown) => group.forEach(({ reject }) => reject(error)))
  }

  function enqueue<Result>(batch: Batch, query?: Waiting['query']): Promise<Result> {
    const entry = { batch, query, ...Promise.withResolvers() }
    waiting.push(entry)
    void parts.inTurn(commitWaiting)
    return entry.promise as Promise<Result>
  }

  return {
    commit: batch => enqueue(batch),
    join: (query, packed = NO_BYTES) => enqueue({ rows: [], packed, now: 0 }, query),
  }
}

function takeGroup(waiting: Waiting[]): Waiting[] {
  let rows = 0
  let bytes = 0
  const last = waiting.findIndex(({ batch }) => (rows += batch.rows.length || 1) >= MAX_GROUP_ROWS || (bytes += batch.packed.length) >= MAX_GROUP_BYTES)
  return waiting.splice(0, last === -1 ? waiting.length : last + 1)
}

async function commit({ packs, append, transaction }: Parts, group: Waiting[]): Promise<void> {
  const rows = group.flatMap(({ batch }) => batch.rows)
  // Bodies reach the disk before the rows that name them.
  const { file, offset } = packs.append(group.map(({ batch }) => batch.packed), Math.max(rows.length, group.length))
  let end = offset
  const placed = group.map((entry) => {
    const pack = { file, offset: end }
    for (const row of entry.batch.rows) placeInPack(row, pack)
    end += entry.batch.packed.length
    return { entry, pack }
  })

  const results = await transaction(async () => {
    const evicted = rows.length > 0 ? await append(rows, Math.max(...group.map(({ batch }) => batch.now))) : []
    const lastBatch = group.findLast(({ query }) => !query)
    const results: unknown[] = []
    for (const { entry, pack } of placed) {
      results.push(entry.query ? await entry.query(pack) : { pack, seqs: entry.batch.rows.map(row => row.seq), evicted: entry === lastBatch ? evicted : [] } satisfies Committed)
    }
    return results
  })
  group.forEach(({ resolve }, index) => resolve(results[index]))
}

function placeInPack(row: RequestRow, pack: PackPosition): void {
  if (row.bodyFile === UNPACKED) {
    row.bodyFile = pack.file
    row.bodyOffset += pack.offset
  }
  if (row.responseFile === UNPACKED) {
    row.responseFile = pack.file
    row.responseOffset += pack.offset
  }
}
