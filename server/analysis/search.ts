import type { ApiStats } from '#shared/api.ts'
import { compileFilter } from '#shared/filter/match.ts'
import { parseFilter } from '#shared/filter/parse.ts'
import { FilterError } from '#shared/filter/syntax.ts'
import type { ExportAs } from './export.ts'
import type { Slice, Views } from './scan.ts'
import { statsOf } from './stats.ts'
import { CalledOff, Refusal } from '../base/errors.ts'
import { cursorOf, endpointRef, type Clock, type EndpointRef, type Page, type RequestScope } from '../base/model.ts'
import type { Analyst } from './analyst.ts'

export interface SearchParts {
  clock: Clock
  analyst: Analyst
}

/** Some of an endpoint's requests, or of a whole session's. The search stops soon after its signal aborts. */
export interface Search<Scope extends RequestScope = EndpointRef> {
  endpoint: Scope
  filter: string
  /** The moment that ages in the filter count back from. */
  now: number
  signal: AbortSignal
}

/** Refuses a filter that is not valid, pointing at the mistake. */
export function prepareSearch(parts: SearchParts, scope: EndpointRef, filter: string, signal: AbortSignal): Search
export function prepareSearch(parts: SearchParts, scope: RequestScope, filter: string, signal: AbortSignal): Search<RequestScope>
export function prepareSearch({ clock }: SearchParts, scope: RequestScope, filter: string, signal: AbortSignal): Search<RequestScope> {
  const now = clock()
  try {
    compileFilter(parseFilter(filter), now)
  }
  catch (error) {
    if (!(error instanceof FilterError)) throw error
    throw new Refusal(400, `In the filter, at column ${error.span.start + 1}: ${error.message}`, { details: { span: error.span } })
  }
  const endpoint = 'id' in scope ? endpointRef(scope) : { sessionId: scope.sessionId }
  return { endpoint, filter: filter.trim(), now, signal }
}

/** A step of a search, which may have found nothing. */
export interface Found<View extends keyof Views> extends Pick<Slice<View>, 'matches' | 'reached' | 'isDone'> {
  /** How many requests the search has looked at so far. */
  examined: number
}

type Wanted = Partial<Page> & { exportAs?: ExportAs }

/** Every step of a search, newest first unless the page has `after`. */
export async function* findSlices<View extends keyof Views>(
  { analyst }: SearchParts, search: Search<RequestScope>, view: View, { exportAs, ...wanted }: Wanted = {},
): AsyncGenerator<Found<View>> {
  const { endpoint, filter, now, signal } = search
  const page = { limit: Infinity, ...wanted }
  const cursor = cursorOf(page)
  let examined = 0
  let slice: Slice<View> | undefined
  while (!slice?.isDone) {
    if (signal.aborted) throw new CalledOff()
    const scan = { endpoint, filter, now, page, view, exportAs, windowSize: slice?.windowSize }
    slice = await analyst.run(endpoint.sessionId, 'scan', scan) as Slice<View>
    page[cursor] = slice.reached ?? page[cursor]
    page.limit -= slice.found
    examined += slice.examined
    yield { matches: slice.matches, examined, reached: page[cursor], isDone: slice.isDone }
  }
}

/** The matches alone, a few at a time. Returns where the page's cursor got to. */
export async function* findMatches<View extends keyof Views>(
  core: SearchParts, search: Search<RequestScope>, view: View, wanted: Wanted = {},
): AsyncGenerator<Views[View][], number | undefined> {
  let cursor: number | undefined
  for await (const { matches, reached } of findSlices(core, search, view, wanted)) {
    if (matches.length > 0) yield matches
    cursor = reached
  }
  return cursor
}

export async function countMatches(core: SearchParts, search: Search<RequestScope>): Promise<number> {
  let count = 0
  for await (const matches of findMatches(core, search, 'seq')) count += matches.length
  return count
}

export async function gatherStats(core: SearchParts, search: Search): Promise<ApiStats> {
  return statsOf((await Array.fromAsync(findMatches(core, search, 'tally'))).flat())
}
