import type { RefRun } from './ref-runs.ts'
import type { NewRow } from './rows.ts'

/** A long turn of the event loop is cut into batches, so that the writer can start on one while the next is read. */
export const MAX_BATCH = 24

/** Stands for the file of a body in `Batch.packed`, until the writer knows which pack those bytes join. */
export const UNPACKED = ''

/** What the main thread hands the writer for one commit. */
export interface Batch {
  rows: NewRow[]
  packed: Uint8Array
  now: number
}

export interface PackPosition {
  file: string
  offset: number
}

/** What adding requests did about the caps. */
export interface Appended {
  evicted: RefRun[]
  /** Those that need more evicted than one commit should take the time for. */
  sessionsOverCap: string[]
}

export interface Committed extends Appended {
  pack: PackPosition
  /** One for each row, in order. Zero where the endpoint no longer exists. */
  seqs: number[]
}
