import { UNPACKED, type Batch, type Committed, type PackPosition } from './batch.ts'
import type { PackWriter } from './bodies/pack-writer.ts'
import type { Append } from './queries/append.ts'
import type { RequestRow } from './rows.ts'

const MAX_GROUP_ROWS = 2048
const MAX_GROUP_BYTES = 8 * 1024 * 1024

interface Parts {
  packs: PackWriter
  /** Runs as one transaction. */
  append: Append
  /** Runs a job after the writes that were asked for before it. */
  inTurn: (job: () => Promise<void>) => Promise<void>
}

interface Waiting extends PromiseWithResolvers<Committed> {
  batch: Batch
}

/**
 * Whatever arrives while one commit is being synced goes into the next, so a lone request waits for no timer and a crowd
 * shares its syncs. Batches are joined here, in the writer, so that the disk never waits for a busy event loop to notice that it is free.
 */
export function createGroupCommit(parts: Parts): (batch: Batch) => Promise<Committed> {
  const waiting: Waiting[] = []

  async function commitWaiting(): Promise<void> {
    if (waiting.length === 0) return
    // Lets in the messages that came during the last commit.
    await new Promise(setImmediate)
    const group = takeGroup(waiting)
    await commit(parts, group).catch((error: unknown) => group.forEach(({ reject }) => reject(error)))
  }

  return (batch) => {
    const entry = { batch, ...Promise.withResolvers<Committed>() }
    waiting.push(entry)
    void parts.inTurn(commitWaiting)
    return entry.promise
  }
}

function takeGroup(waiting: Waiting[]): Waiting[] {
  let rows = 0
  let bytes = 0
  const last = waiting.findIndex(({ batch }) => (rows += batch.rows.length) >= MAX_GROUP_ROWS || (bytes += batch.packed.length) >= MAX_GROUP_BYTES)
  return waiting.splice(0, last === -1 ? waiting.length : last + 1)
}

async function commit({ packs, append }: Parts, group: Waiting[]): Promise<void> {
  const rows = group.flatMap(({ batch }) => batch.rows)
  // Bodies reach the disk before the rows that name them.
  const { file, offset } = packs.append(group.map(({ batch }) => batch.packed), rows.length)
  let end = offset
  const placed = group.map(({ batch, resolve }) => {
    const pack = { file, offset: end }
    for (const row of batch.rows) placeInPack(row, pack)
    end += batch.packed.length
    return { batch, pack, resolve }
  })

  const evicted = await append(rows, Math.max(...group.map(({ batch }) => batch.now)))
  for (const [index, { batch, pack, resolve }] of placed.entries()) {
    resolve({ pack, seqs: batch.rows.map(row => row.seq), evicted: index === placed.length - 1 ? evicted : [] })
  }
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
