import type { ApiStats } from '#shared/api.ts'
import { compileFilter } from '#shared/filter/match.ts'
import { parseFilter } from '#shared/filter/parse.ts'
import { FilterError } from '#shared/filter/syntax.ts'
import type { Slice, Views } from './scan.ts'
import { Tally } from './stats.ts'
import { CalledOff, Refusal } from '../base/errors.ts'
import { cursorOf, endpointRef, type Clock, type EndpointRef, type Page } from '../base/model.ts'
import type { Analyst } from './analyst.ts'

export interface SearchParts {
  clock: Clock
  analyst: Analyst
}

/** Some of an endpoint's requests. The search stops soon after its signal aborts. */
export interface Search {
  endpoint: EndpointRef
  filter: string
  /** The moment that ages in the filter count back from. */
  now: number
  signal: AbortSignal
}

/** Refuses a filter that is not valid, pointing at the mistake. */
export function prepareSearch({ clock }: SearchParts, endpoint: EndpointRef, filter: string, signal: AbortSignal): Search {
  const now = clock()
  try {
    compileFilter(parseFilter(filter), now)
  }
  catch (error) {
    if (!(error instanceof FilterError)) throw error
    throw new Refusal(400, `In the filter, at column ${error.span.start + 1}: ${error.message}`, { details: { span: error.span } })
  }
  return { endpoint: endpointRef(endpoint), filter: filter.trim(), now, signal }
}

/** The matches, a few at a time, newest first unless the page has `after`. Returns where the page's cursor got to. */
export async function* findMatches<View extends keyof Views>({ analyst }: SearchParts, search: Search, view: View, wanted: Partial<Page> = {}): AsyncGenerator<Views[View][], number | undefined> {
  const { endpoint, filter, now, signal } = search
  const page = { limit: Infinity, ...wanted }
  const cursor = cursorOf(page)
  while (true) {
    if (signal.aborted) throw new CalledOff()
    const { matches, reached, isDone } = await analyst.run(endpoint.sessionId, 'scan', { endpoint, filter, now, page, view }) as Slice<View>
    if (matches.length > 0) yield matches
    page[cursor] = reached ?? page[cursor]
    page.limit -= matches.length
    if (isDone) return page[cursor]
  }
}

export async function countMatches(core: SearchParts, search: Search): Promise<number> {
  let count = 0
  for await (const matches of findMatches(core, search, 'seq')) count += matches.length
  return count
}

export async function gatherStats(core: SearchParts, search: Search): Promise<ApiStats> {
  const tally = new Tally()
  for await (const matches of findMatches(core, search, 'facts')) matches.forEach(facts => tally.add(facts))
  return tally.result()
}
