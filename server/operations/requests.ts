import { Refusal, unknownRequest } from '../errors.ts'
import { endpointRef, requestRef, type Annotation, type EndpointRef, type Page, type RequestRef, type StoredRequest } from '../model.ts'
import type { Core } from '../services.ts'
import { findMatches, type Search } from './search.ts'

/** Pinned requests escape the caps, so they need one of their own. */
const MAX_PINNED = 1000
const DELETED_AT_ONCE = 250

export interface RequestPage {
  requests: StoredRequest[]
  next: Page | undefined
}

export async function listRequests(core: Core, search: Search, page: Page): Promise<RequestPage> {
  const withOneMore = { ...page, limit: page.limit + 1 }
  const found = search.filter
    ? (await Array.fromAsync(findMatches(core, search, 'request', withOneMore))).flat()
    : await core.store.read.listRequests(search.endpoint, withOneMore)
  const requests = found.slice(0, page.limit)
  const cursor = page.after === undefined ? 'before' : 'after'
  return { requests, next: found.length > page.limit ? { ...page, [cursor]: requests.at(-1)?.seq } : undefined }
}

/** The id "latest" stands for the newest request. */
export async function findRequest({ store }: Core, endpoint: EndpointRef, id: string): Promise<StoredRequest> {
  const request = id === 'latest'
    ? (await store.read.listRequests(endpointRef(endpoint), { limit: 1 }))[0]
    : await store.read.findRequest({ id, endpointId: endpoint.id, sessionId: endpoint.sessionId })
  if (!request) throw id === 'latest' ? new Refusal(404, 'No such request: this endpoint has none yet.') : unknownRequest()
  return request
}

export async function annotateRequest({ store, events }: Core, ref: RequestRef, annotation: Annotation): Promise<void> {
  const request = await store.write.annotateRequest(requestRef(ref), annotation, MAX_PINNED)
  if (request === 'missing') throw unknownRequest()
  if (request === 'too-many-pins') throw new Refusal(409, `An endpoint can have ${MAX_PINNED} pinned requests. Unpin one first.`)
  events.publishUpdated(request)
}

export async function deleteRequest(core: Core, endpoint: EndpointRef, id: string): Promise<void> {
  if (await deleteByIds(core, endpoint, [(await findRequest(core, endpoint, id)).id]) === 0) throw unknownRequest()
}

/** Deletes the stored matches, and returns how many there were. A request that arrives meanwhile stays. */
export async function deleteMatches(core: Core, search: Search): Promise<number> {
  // All are found before any is deleted, so that a filter which fails half way changes nothing.
  const ids = (await Array.fromAsync(findMatches(core, search, 'ref'), matches => matches.map(({ id }) => id))).flat()
  let deleted = 0
  for (let start = 0; start < ids.length; start += DELETED_AT_ONCE) deleted += await deleteByIds(core, search.endpoint, ids.slice(start, start + DELETED_AT_ONCE))
  return deleted
}

/** Deletes what is stored now. A request that arrives meanwhile stays. */
export async function clearRequests({ store, events }: Core, endpoint: EndpointRef): Promise<void> {
  const [newest] = await store.read.listRequests(endpointRef(endpoint), { limit: 1 })
  let hasMore = newest !== undefined
  while (hasMore) hasMore = await store.write.deleteSomeRequests(endpointRef(endpoint), newest?.seq ?? 0) > 0
  events.publish(endpoint.sessionId, { type: 'request.cleared', endpointId: endpoint.id })
}

async function deleteByIds({ store, events }: Core, endpoint: EndpointRef, ids: string[]): Promise<number> {
  const deleted = await store.write.deleteRequests(endpointRef(endpoint), ids)
  events.publishDeleted(deleted)
  return deleted.length
}
