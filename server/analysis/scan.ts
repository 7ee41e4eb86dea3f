import { compileFilter } from '#shared/filter/match.ts'
import { parseFilter } from '#shared/filter/parse.ts'
import type { Content } from '#shared/filter/subject.ts'
import { compileRules, judge, type JudgedRule, type Verdicts } from '#shared/rules/judge.ts'
import { cursorOf, heldMsOf, requestRef, type EndpointRef, type ExaminedRequest, type Page, type RequestRef, type StoredRequest } from '../base/model.ts'
import type { ScanningReader } from '../store/scanning/reader.ts'
import { readToolPage, type ToolPage } from './calls.ts'
import { readContent } from './content.ts'
import { fateOf, latencyOf, type Fate } from './health.ts'
import { factsOf, type Facts } from './stats.ts'

const SLICE_MS = 20
const ROWS_AT_ONCE = 200

/** What an alert needs of one request. */
export interface Vitals {
  endedAt: number
  fate: Fate
  latencyMs: number | undefined
}

export interface Views {
  request: StoredRequest
  ref: RequestRef
  seq: number
  facts: Facts
  vitals: Vitals
  toolPage: ToolPage | undefined
}

/** What is sent back for each match. Copying whole requests to the main thread would cost more than finding them. */
const VIEWS: { [View in keyof Views]: (request: StoredRequest, reader: ScanningReader) => Views[View] | Promise<Views[View]> } = {
  request: request => request,
  ref: requestRef,
  seq: ({ seq }) => seq,
  facts: factsOf,
  vitals: request => ({ endedAt: request.createdAt + heldMsOf(request) + (latencyOf(request) ?? 0), fate: fateOf(request), latencyMs: latencyOf(request) }),
  toolPage: (request, reader) => readToolPage(reader, request).then(page => page && { ...page, tools: undefined }),
}

export interface Scan<View extends keyof Views> {
  endpoint: EndpointRef
  filter: string
  now: number
  page: Page
  view: View
}

export interface Slice<View extends keyof Views> {
  matches: Views[View][]
  /** The page's cursor, moved to the last request that was looked at. */
  reached: number | undefined
  isDone: boolean
}

/** Looks through requests for a moment and says how far it got. Short slices let scans take turns, and stop when nobody waits. */
export async function scanSlice<View extends keyof Views>(reader: ScanningReader, { endpoint, filter, now, page, view }: Scan<View>): Promise<Slice<View>> {
  const matcher = compileFilter(parseFilter(filter), now)
  const cursor = cursorOf(page)
  const slice: Slice<View> = { matches: [], reached: undefined, isDone: false }
  const startedAt = performance.now()
  while (true) {
    const askedAt = performance.now()
    const limit = filter === '' ? Math.min(ROWS_AT_ONCE, page.limit - slice.matches.length) : ROWS_AT_ONCE
    const { requests, hasMore } = await reader.listRequests(endpoint, { ...page, [cursor]: slice.reached ?? page[cursor], limit })
    // Rows that are left over must be fetched again, so they get at least the time that fetching them took.
    const deadline = performance.now() + Math.max(SLICE_MS, performance.now() - askedAt)
    for (const request of requests) {
      slice.reached = cursor === 'changedAfter' ? request.change : request.seq
      if (matcher(request) ?? matcher(request, await searchedContent(reader, request))) {
        const shown = VIEWS[view](request, reader)
        slice.matches.push(shown instanceof Promise ? await shown : shown)
      }
      slice.isDone = slice.matches.length >= page.limit
      if (slice.isDone || performance.now() > deadline) return slice
    }
    if (!hasMore) return { ...slice, isDone: true }
    // The reader of vitals stops at a time, which it cannot name beforehand.
    if (performance.now() - startedAt > SLICE_MS || view === 'vitals' || (view === 'request' && slice.matches.length > 0)) return slice
  }
}

/** A search goes by the start of a body that is larger than it reads. */
async function searchedContent(reader: ScanningReader, request: StoredRequest): Promise<Content> {
  return Object.assign(await readContent(reader, request), { isCut: false })
}

/** For a request whose body is too large, or whose rules are too costly, for the main thread. */
export async function matchAll(reader: ScanningReader, { request, rules }: { request: ExaminedRequest, rules: JudgedRule[] }): Promise<Verdicts[]> {
  const content = await readContent(reader, request)
  return judge(compileRules(rules, request.createdAt), request, () => content)
}
