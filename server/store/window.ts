// What a search asks of the store, and what it gets.
import type { Page } from '../base/model.ts'
import type { ReadRow } from './rows.ts'

/** A test on the JSON text of a row's `detail`. A pattern is that of LIKE, and ignores the case of ASCII letters. */
export type RowTest
  = | { type: 'and' | 'or', tests: RowTest[] }
    | { type: 'like' | 'unlike', pattern: string }
    | { type: 'pinned' }

/** Without its `detail` if that is large. */
export type WindowRow = Omit<ReadRow, 'detail'> & { detail: string | null }

/** Which rows of a window are wanted, and how much of each. */
export interface Selection {
  test?: RowTest | undefined
  /**
   * Only what counting needs, which takes half the time to read: the head, and the sizes of the bodies.
   * Such a row is for `fromOutline`. It says nothing true of its pin, its latest change, or where its bodies lie.
   */
  isOutline?: boolean | undefined
}

/** The next requests of a page. */
export interface Window {
  /** Those that pass the test. */
  rows: WindowRow[]
  /** How many there are, passing or not. */
  size: number
  /** The page's cursor at the last of them. */
  end: number | undefined
}

export function positionOf(row: WindowRow, page: Page): number {
  return page.changedAfter === undefined ? row.seq : row.change ?? 0
}
