import { takingTurns } from '../base/turns.ts'
import { UNPACKED, type Appended, type Batch, type Committed, type PackPosition } from './batch.ts'
import type { Packs } from './bodies/packs.ts'
import { ClaimLost, type Scope } from './db.ts'
import { toRow, type RequestRow } from './rows.ts'

const MAX_GROUP_ROWS = 2048
const MAX_GROUP_BYTES = 8 * 1024 * 1024

const NO_BYTES = new Uint8Array()
const NOTHING_EVICTED: Appended = { evicted: [], sessionsOverCap: [] }
const NO_PACK: PackPosition = { file: UNPACKED, offset: 0 }

interface Parts {
  packs: Packs
  append: (rows: RequestRow[], now: number) => Promise<Appended>
  transaction: <Result>(work: () => Promise<Result>, scope: Scope) => Promise<Result>
}

interface Joining {
  sessionId: string
  /** Bytes for the pack, or the file of a body that is stored already. */
  body?: Uint8Array | string | undefined
  /** It is told where in a pack the bytes now lie, and is given the rows of its batch, if it has one. */
  query: (pack: PackPosition, rows: RequestRow[]) => Promise<unknown>
}

export interface GroupCommit {
  commit: (batch: Batch) => Promise<Committed>
  /** Runs a query in the next commit. With a batch, its bodies are stored as usual, but its rows are the query's to insert. */
  join: <Result>(joining: Joining & { query: (pack: PackPosition, rows: RequestRow[]) => Promise<Result> }, batch?: Batch) => Promise<Result>
  /** Ends the open pack, between two commits. */
  seal: () => Promise<void>
}

interface Waiting extends PromiseWithResolvers<unknown> {
  batch: Batch
  joining?: Joining
}

/**
 * Whatever arrives while one commit is being synced goes into the next, so a lone request waits for no timer and a crowd
 * shares its syncs. Batches are joined here, in the writer, so that the disk never waits for a busy event loop to notice that it is free.
 */
export function createGroupCommit(parts: Parts): GroupCommit {
  const waiting: Waiting[] = []
  // Its own turns, so that no other write waits while bodies go to a slow store.
  const inTurn = takingTurns()

  async function commitWaiting(): Promise<void> {
    if (waiting.length === 0) return
    // Lets in the messages that came during the last commit.
    await new Promise(setImmediate)
    const group = takeGroup(waiting)
    await commit(parts, group).catch((error: unknown) => {
      if (error instanceof ClaimLost) parts.packs.seal()
      group.forEach(({ reject }) => reject(error))
    })
  }

  function enqueue<Result>(batch: Batch, joining?: Joining): Promise<Result> {
    const entry = { batch, joining, ...Promise.withResolvers() }
    waiting.push(entry)
    void inTurn(commitWaiting)
    return entry.promise as Promise<Result>
  }

  return {
    commit: batch => enqueue(batch),
    join: (joining, batch) => enqueue(batch ?? { rows: [], packed: joining.body instanceof Uint8Array ? joining.body : NO_BYTES, now: 0 }, joining),
    seal: () => inTurn(() => parts.packs.seal()),
  }
}

function takeGroup(waiting: Waiting[]): Waiting[] {
  let rows = 0
  let bytes = 0
  const last = waiting.findIndex(({ batch }) => (rows += batch.rows.length || 1) >= MAX_GROUP_ROWS || (bytes += batch.packed.length) >= MAX_GROUP_BYTES)
  return waiting.splice(0, last === -1 ? waiting.length : last + 1)
}

async function commit({ packs, append, transaction }: Parts, group: Waiting[]): Promise<void> {
  const pieces = group.map(({ batch }) => batch.packed).filter(piece => piece.length > 0)
  // Bodies are stored before the rows that name them.
  const { file, offset } = pieces.length > 0 ? await packs.append(pieces, group.reduce((sum, { batch }) => sum + (batch.rows.length || 1), 0)) : NO_PACK
  let end = offset
  const placed = group.map((entry) => {
    const pack = { file, offset: end }
    end += entry.batch.packed.length
    return { entry, pack, own: entry.batch.rows.map(row => placeInPack(toRow(row, entry.batch.now), pack)) }
  })
  const rows = ([] as RequestRow[]).concat(...placed.map(({ own }) => own))
  const appending = group.some(({ joining, batch }) => joining && batch.rows.length > 0) ? placed.flatMap(({ entry, own }) => entry.joining ? [] : own) : rows

  const results = await transaction(async () => {
    const appended = appending.length > 0 ? await append(appending, Math.max(...group.map(({ batch }) => batch.now))) : NOTHING_EVICTED
    const lastBatch = group.findLast(({ joining }) => !joining)
    const results: unknown[] = []
    for (const { entry, pack, own } of placed) {
      const { evicted, sessionsOverCap } = entry === lastBatch ? appended : NOTHING_EVICTED
      results.push(entry.joining ? await entry.joining.query(pack, own) : { pack, seqs: own.map(row => row.seq), evicted, sessionsOverCap } satisfies Committed)
    }
    return results
  }, scopeOf(group, rows, file))
  group.forEach(({ resolve }, index) => resolve(results[index]))
}

function placeInPack(row: RequestRow, pack: PackPosition): RequestRow {
  if (row.bodyFile === UNPACKED) {
    row.bodyFile = pack.file
    row.bodyOffset += pack.offset
  }
  if (row.responseFile === UNPACKED) {
    row.responseFile = pack.file
    row.responseOffset += pack.offset
  }
  return row
}

/** Without getters: V8 allocates those as long-lived, and they would keep every row alive until a full collection. */
function scopeOf(group: Waiting[], rows: RequestRow[], pack: string): Scope {
  const [sessions, files] = [new Set<string>(), new Set<unknown>([pack])]
  for (const row of rows) {
    sessions.add(row.sessionId)
    files.add(row.bodyFile).add(row.responseFile)
  }
  for (const { joining } of group) {
    if (joining) sessions.add(joining.sessionId)
    files.add(joining?.body)
  }
  return { sessions: [...sessions], files: [...files].filter((file): file is string => typeof file === 'string' && file !== UNPACKED) }
}
