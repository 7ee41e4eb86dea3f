import type { RequestRef } from '../model.ts'
import type { NewRow } from './rows.ts'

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

export interface Committed {
  pack: PackPosition
  /** One for each row, in order. Zero where the endpoint no longer exists. */
  seqs: number[]
  evicted: RequestRef[]
}
