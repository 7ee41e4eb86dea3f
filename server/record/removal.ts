import { endpointRef, type EndpointRef, type OnlyIfIdle } from '../base/model.ts'
import type { Core } from '../core.ts'

/** Deletes it with its requests, a few to a transaction. Says whether the endpoint went. */
export async function deleteEndpoint({ store, events }: Core, ref: EndpointRef, onlyIfIdle: OnlyIfIdle = {}): Promise<boolean> {
  let progress
  do progress = await store.write.deleteSomeOfEndpoint(endpointRef(ref), onlyIfIdle)
  while (progress === 'partly')
  if (progress === 'removed') events.publish(ref.sessionId, { type: 'endpoint.deleted', endpointId: ref.id })
  return progress === 'removed'
}
