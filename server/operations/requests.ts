import { Refusal, unknownRequest } from '../base/errors.ts'
import {
  cursorOf, endpointRef, type Annotation, type EndpointRef, type Page, type RequestScope, type StoredRequest,
} from '../base/model.ts'
import type { Core } from '../core.ts'
import { findMatches, findSlices, type Search } from '../analysis/search.ts'
import type { Services } from './services.ts'

/** Pinned requests escape the caps, so they need one of their own. */
const MAX_PINNED = 1000
const DELETED_AT_ONCE = 250

/** Keeps a statement's list of them short. */
const LOADED_AT_ONCE = 250

/** Soon enough for a person to see matches come, and long enough that the round trips cost little. */
const STEP_MS = 250

/** Which requests a page has. They are read only when asked for, a few at a time, because a thousand can take a gigabyte. */
export interface RequestPage {
  size: number
  next: Page | undefined
  /** One that has been deleted since the page was found is left out. */
  read: () => AsyncGenerator<StoredRequest[]>
}

/** What a search found in one moment. */
export interface SearchStep extends Pick<RequestPage, 'read'> {
  examined: number
  /** The `seq` past which the next step begins, unless no request is left to look at. */
  next: number | undefined
}

export async function findPage(core: Core, search: Search<RequestScope>, page: Page): Promise<RequestPage> {
  const withOneMore = { ...page, limit: page.limit + 1 }
  const found = search.filter
    ? (await Array.fromAsync(findMatches(core, search, 'seq', withOneMore))).flat()
    : await core.store.read.listSeqs(search.endpoint, withOneMore)
  const seqs = found.slice(0, page.limit)
  const cursor = page.after === undefined ? 'before' : 'after'
  const next = found.length > page.limit ? { ...page, [cursor]: seqs.at(-1) } : undefined
  return { size: seqs.length, next, read: () => requestsAt(core, search.endpoint, seqs) }
}

/** Like `findPage`, but it ends after a moment, whether or not the page is full. */
export async function findStep(core: Core, search: Search<RequestScope>, page: Page): Promise<SearchStep> {
  if (!search.filter) {
    const { size, next, read } = await findPage(core, search, page)
    return { examined: size, next: next?.[cursorOf(page)], read }
  }

  const deadline = performance.now() + STEP_MS
  const seqs: number[] = []
  let examined = 0
  let next: number | undefined
  for await (const slice of findSlices(core, search, 'seq', page)) {
    seqs.push(...slice.matches)
    examined = slice.examined
    const hasSeenAll = slice.isDone && seqs.length < page.limit
    next = hasSeenAll ? undefined : slice.reached
    if (next !== undefined && performance.now() > deadline) break
  }
  return { examined, next, read: () => requestsAt(core, search.endpoint, seqs) }
}

export async function countSessionRequests({ store }: Core, sessionId: string): Promise<number> {
  const endpoints = await store.read.listEndpoints(sessionId)
  return endpoints.reduce((sum, { requestCount }) => sum + requestCount, 0)
}

/** All of a page at once, so only for a short one. */
export async function listRequests(core: Core, search: Search<RequestScope>, page: Page): Promise<{ requests: StoredRequest[], next: Page | undefined }> {
  const { read, next } = await findPage(core, search, page)
  return { requests: (await Array.fromAsync(read())).flat(), next }
}

async function* requestsAt({ store }: Core, scope: RequestScope, seqs: number[]): AsyncGenerator<StoredRequest[]> {
  for (let start = 0; start < seqs.length;) {
    const wanted = seqs.slice(start, start + LOADED_AT_ONCE)
    const { requests, hasMore } = await store.read.requestsAt(scope, wanted)
    yield requests
    start += hasMore ? wanted.indexOf(requests.at(-1)?.seq ?? 0) + 1 : wanted.length
  }
}

/** The id "latest" stands for the newest request. */
export async function findRequest({ store }: Core, endpoint: EndpointRef, id: string): Promise<StoredRequest> {
  const request = id === 'latest'
    ? await store.read.newestRequest(endpointRef(endpoint))
    : await store.read.findRequest({ id, endpointId: endpoint.id, sessionId: endpoint.sessionId })
  if (!request) throw id === 'latest' ? new Refusal(404, 'No such request: this endpoint has none yet.') : unknownRequest()
  return request
}

export async function annotateRequest({ recorder }: Services, request: StoredRequest, annotation: Annotation): Promise<void> {
  const outcome = await recorder.annotate(request, annotation, MAX_PINNED)
  if (outcome === 'missing') throw unknownRequest()
  if (outcome === 'too-many-pins') throw new Refusal(409, `An endpoint can have ${MAX_PINNED} pinned requests. Unpin one first.`)
}

export async function deleteRequest(core: Core, endpoint: EndpointRef, id: string): Promise<void> {
  if (await deleteByIds(core, endpoint, [(await findRequest(core, endpoint, id)).id]) === 0) throw unknownRequest()
}

/** Deletes the stored matches, and returns how many there were. A request that arrives meanwhile stays. */
export async function deleteMatches(core: Core, search: Search, before?: number): Promise<number> {
  // All are found before any is deleted, so that a filter which fails half way changes nothing.
  const found = findMatches(core, search, 'ref', { before })
  const ids = (await Array.fromAsync(found, matches => matches.map(({ id }) => id))).flat()
  let deleted = 0
  for (let start = 0; start < ids.length; start += DELETED_AT_ONCE) deleted += await deleteByIds(core, search.endpoint, ids.slice(start, start + DELETED_AT_ONCE))
  return deleted
}

/** Deletes what is stored now. A request that arrives meanwhile stays. */
export async function clearRequests({ store, events }: Core, endpoint: EndpointRef, before = Infinity): Promise<void> {
  const newest = await store.read.newestRequest(endpointRef(endpoint))
  const last = Math.min(newest?.seq ?? 0, before - 1)
  let hasMore = newest !== undefined
  while (hasMore) hasMore = await store.write.deleteSomeRequests(endpointRef(endpoint), last) > 0
  events.publish(endpoint.sessionId, { type: 'request.cleared', endpointId: endpoint.id })
}

async function deleteByIds({ store, events }: Core, endpoint: EndpointRef, ids: string[]): Promise<number> {
  const left = new Set(ids)
  while (left.size > 0) {
    const deleted = await store.write.deleteRequests(endpointRef(endpoint), [...left])
    if (deleted.length === 0) break
    events.publishDeleted(deleted)
    for (const { id } of deleted) left.delete(id)
  }
  return ids.length - left.size
}
