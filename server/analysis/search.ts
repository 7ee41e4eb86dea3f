import type { ApiStats } from '#shared/api.ts'
import { compileFilter } from '#shared/filter/match.ts'
import { parseFilter } from '#shared/filter/parse.ts'
import { FilterError } from '#shared/filter/syntax.ts'
import type { Slice, Views } from './scan.ts'
import { Tally } from './stats.ts'
import { CalledOff, Refusal, unknownEndpoint } from '../base/errors.ts'
import { endpointRef, type Clock, type EndpointRef, type Page, type StoredRequest } from '../base/model.ts'
import type { EventBus } from '../events/bus.ts'
import type { Store } from '../store/store.ts'
import type { Analyst } from './analyst.ts'

interface SearchParts {
  clock: Clock
  store: Store
  events: EventBus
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

/** The matches, a few at a time, newest first unless the page has `after`. Returns the last `seq` that it looked at. */
export async function* findMatches<View extends keyof Views>({ analyst }: SearchParts, search: Search, view: View, wanted: Partial<Page> = {}): AsyncGenerator<Views[View][], number | undefined> {
  const { endpoint, filter, now, signal } = search
  const page = { limit: Infinity, ...wanted }
  const cursor = page.after === undefined ? 'before' : 'after'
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

/**
 * The first match past `after`, stored already or yet to come; undefined if none comes in time.
 * Events only wake it. It always reads on from where it stopped, so no request can fall between stored and live.
 */
export async function waitForMatch(core: SearchParts, search: Search, after: number, timeoutMs: number): Promise<StoredRequest | undefined> {
  const { endpoint, signal } = search
  const session = await core.store.read.sessionById(endpoint.sessionId)
  if (!session) throw unknownEndpoint()
  let wake = Promise.withResolvers<undefined>()
  const state = { isDeleted: false, isOverdue: false }
  const unsubscribe = core.events.subscribe(session, (event) => {
    if (event.type === 'endpoint.deleted' && event.endpointId === endpoint.id) state.isDeleted = true
    if (state.isDeleted || (event.type === 'request.received' && event.request.endpointId === endpoint.id)) wake.resolve(undefined)
  })
  const timer = setTimeout(() => {
    state.isOverdue = true
    wake.resolve(undefined)
  }, timeoutMs)
  signal.addEventListener('abort', () => wake.resolve(undefined))

  try {
    for (let reached = after; !signal.aborted;) {
      const isLastLook = state.isOverdue
      wake = Promise.withResolvers()
      const found = await findMatches(core, search, 'request', { after: reached, limit: 1 }).next()
      if (!found.done) return found.value[0]
      if (state.isDeleted) throw unknownEndpoint()
      if (isLastLook) return undefined
      reached = found.value ?? reached
      if (!signal.aborted) await wake.promise
    }
    throw new CalledOff()
  }
  finally {
    clearTimeout(timer)
    unsubscribe()
  }
}
