// Goes through stored requests and finds those that match a filter. Three stages each leave less for the next:
// a test in the database, a sieve over the raw bytes, and the matcher, which alone decides.
import { compileFilter, type Matcher } from '#shared/filter/match.ts'
import { parseFilter } from '#shared/filter/parse.ts'
import type { Content } from '#shared/filter/subject.ts'
import { cursorOf, type Page, type RequestScope, type Side, type StoredRequest } from '../base/model.ts'
import { fromOutline } from '../store/outline.ts'
import { bodyOfRow, fromRow, type ReadRow } from '../store/rows.ts'
import type { ScanningReader } from '../store/scanning/reader.ts'
import { positionOf, type RowTest, type WindowRow } from '../store/window.ts'
import { readContent } from './content.ts'
import type { RawBody } from './sieve/clues.ts'
import { rowTestOf } from './sieve/row-test.ts'
import { sieveOf, type Sieve, type Sifted } from './sieve/sieve.ts'

const SLICE_MS = 20

const FIRST_WINDOW = 200
const MAX_WINDOW = 4000

/** More rows at a time would outlive the young generation of the heap, and be costly to collect. */
const MAX_ROWS = 800

/** A window grows while it takes less than this, and shrinks when it is not finished within a slice. */
const WINDOW_MS = SLICE_MS / 4

/** Reading the clock costs a tenth of sifting a row. */
const ROWS_BETWEEN_CLOCKS = 16

export interface Walk {
  endpoint: RequestScope
  filter: string
  now: number
  page: Page
  /** From the slice before. */
  windowSize?: number | undefined
}

export interface Walked {
  found: number
  /** How many requests were looked at, or ruled out by the database. */
  examined: number
  /** The page's cursor, moved to the last of those. */
  reached: number | undefined
  isDone: boolean
  windowSize: number
}

export interface Visitor {
  visit: (request: StoredRequest) => void | Promise<void>
  /** Whether it has as much as one slice should carry. */
  isFull?: () => boolean
  /** It can do with the outlines of one endpoint's rows. */
  onlyCounts?: boolean
}

interface Plan {
  key: string
  rowTest: RowTest | undefined
  sieve: Sieve | undefined
  matcher: Matcher
}

let lastPlan: Plan | undefined

/** Looks through requests for a moment and says how far it got. Short slices let searches take turns, and stop when nobody waits. */
export async function walk(reader: ScanningReader, given: Walk, visitor: Visitor): Promise<Walked> {
  const { endpoint, filter, page } = given
  const plan = planOf(given)
  const walked: Walked = { found: 0, examined: 0, reached: undefined, isDone: false, windowSize: given.windowSize ?? FIRST_WINDOW }
  const selection = { test: plan.rowTest, isOutline: filter === '' && visitor.onlyCounts }
  const cursor = cursorOf(page)
  const sliceEnd = performance.now() + SLICE_MS
  while (true) {
    const askedAt = performance.now()
    const limit = filter === '' ? Math.min(walked.windowSize, page.limit - walked.found) : walked.windowSize
    const next = { ...page, [cursor]: walked.reached ?? page[cursor], limit }
    const { rows, size, end } = await reader.readWindow(endpoint, next, selection)
    // Rows that are left over must be fetched again, so they get at least the time that fetching them took.
    const deadline = performance.now() + Math.max(SLICE_MS, performance.now() - askedAt)
    const parse = selection.isOutline ? fromOutline : fromRow
    const handled = await visitRows(reader, plan, rows, { visitor, walked, parse, wanted: page.limit, deadline })

    const last = rows[handled - 1]
    if (last && (handled < rows.length || walked.isDone)) {
      walked.reached = positionOf(last, page)
      walked.examined += plan.rowTest ? await reader.countUpTo(endpoint, next, walked.reached) : handled
      walked.windowSize = Math.max(1, Math.ceil(size * handled / rows.length))
      return walked
    }
    walked.reached = end ?? walked.reached
    walked.examined += size
    walked.isDone = size < limit
    const growth = Math.min(performance.now() - askedAt < WINDOW_MS ? 2 : 1, MAX_ROWS / rows.length)
    walked.windowSize = Math.min(Math.ceil(growth * limit), MAX_WINDOW)
    if (walked.isDone || performance.now() > sliceEnd || visitor.isFull?.()) return walked
  }
}

interface Visit {
  visitor: Visitor
  walked: Walked
  parse: typeof fromRow
  wanted: number
  deadline: number
}

/** Gives how many of the rows it got through. Each await is behind a check, because most rows need none. */
async function visitRows(reader: ScanningReader, { sieve, matcher }: Plan, rows: WindowRow[], visit: Visit): Promise<number> {
  const { visitor, walked, parse, wanted, deadline } = visit
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index] as WindowRow
    let isSlow = !isWhole(row)
    if (!isWhole(row) || !sieve || sieve(new SiftedRow(reader, row))) {
      const request = isWhole(row) ? parse(row) : await reader.readAlone(row)
      const verdict = request ? matcher(request) : false
      isSlow ||= verdict === undefined
      if (request && (verdict ?? matcher(request, await searchedContent(reader, request)))) {
        const visiting = visitor.visit(request)
        if (visiting) await visiting
        walked.isDone = ++walked.found >= wanted
        if (walked.isDone || visitor.isFull?.()) return index + 1
      }
    }
    if ((isSlow || index % ROWS_BETWEEN_CLOCKS === 0) && performance.now() > deadline) return index + 1
  }
  return rows.length
}

/** A search is many slices, and mostly the same one comes next. */
function planOf({ filter: source, now }: Walk): Plan {
  const key = `${now} ${source}`
  if (lastPlan?.key === key) return lastPlan
  const filter = parseFilter(source)
  lastPlan = { key, rowTest: rowTestOf(filter), sieve: sieveOf(filter, now), matcher: compileFilter(filter, now) }
  return lastPlan
}

function isWhole(row: WindowRow): row is ReadRow {
  return row.detail !== null
}

/** A search goes by the start of a body that is larger than it reads. */
async function searchedContent(reader: ScanningReader, request: StoredRequest): Promise<Content> {
  return Object.assign(await readContent(reader, request), { isCut: false })
}

/** Parses a row and reads its bodies only when asked, and then once. */
class SiftedRow implements Sifted {
  readonly detail: string
  readonly #reader: ScanningReader
  readonly #row: ReadRow
  #request: StoredRequest | undefined
  #sent: RawBody | null | undefined
  #answered: RawBody | null | undefined

  constructor(reader: ScanningReader, row: ReadRow) {
    this.detail = row.detail
    this.#reader = reader
    this.#row = row
  }

  request(): StoredRequest {
    return this.#request ??= fromRow(this.#row)
  }

  body(side: Side): RawBody | null | undefined {
    return side === 'request' ? this.#sent ??= this.#read(side) : this.#answered ??= this.#read(side)
  }

  #read(side: Side): RawBody | null | undefined {
    const body = bodyOfRow(this.#row, side)
    const bytes = body && this.#reader.peek(body)
    return bytes && { bytes, text: bytes.toString('latin1') }
  }
}
