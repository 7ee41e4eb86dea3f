import { Refusal } from '../errors.ts'
import type { EndpointRef, Page, StoredRequest } from '../model.ts'
import type { Core } from '../services.ts'
import { refOf } from './endpoints.ts'

export interface RequestPage {
  requests: StoredRequest[]
  next: Page | undefined
}

export async function listRequests({ store }: Core, endpoint: EndpointRef, page: Page): Promise<RequestPage> {
  const found = await store.read.listRequests(refOf(endpoint), { ...page, limit: page.limit + 1 })
  const requests = found.slice(0, page.limit)
  const cursor = page.after === undefined ? 'before' : 'after'
  return { requests, next: found.length > page.limit ? { ...page, [cursor]: requests.at(-1)?.seq } : undefined }
}

export async function findRequest({ store }: Core, endpoint: EndpointRef, id: string): Promise<StoredRequest> {
  const request = await store.read.findRequest({ id, endpointId: endpoint.id, sessionId: endpoint.sessionId })
  if (!request) throw unknownRequest()
  return request
}

export async function deleteRequest({ store, events }: Core, endpoint: EndpointRef, id: string): Promise<void> {
  const ref = { id, endpointId: endpoint.id, sessionId: endpoint.sessionId }
  if (!await store.write.deleteRequest(ref)) throw unknownRequest()
  events.publishDeleted([ref])
}

/** Deletes what is stored now. A request that arrives meanwhile stays. */
export async function clearRequests({ store, events }: Core, endpoint: EndpointRef): Promise<void> {
  const [newest] = await store.read.listRequests(refOf(endpoint), { limit: 1 })
  let hasMore = newest !== undefined
  while (hasMore) hasMore = await store.write.deleteSomeRequests(refOf(endpoint), newest?.seq ?? 0) > 0
  events.publish(endpoint.sessionId, { type: 'request.cleared', endpointId: endpoint.id })
}

function unknownRequest(): Refusal {
  return new Refusal(404, 'No such request on this endpoint. Check the id; the request may have been deleted or have expired.')
}
