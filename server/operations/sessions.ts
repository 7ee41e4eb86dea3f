import { Refusal } from '../errors.ts'
import type { Services } from '../services.ts'
import { deleteAllEndpoints } from './endpoints.ts'

export async function revokeKey({ store, streams }: Services, sessionId: string, id: string): Promise<void> {
  if (!await store.write.deleteKey(sessionId, id)) throw new Refusal(404, 'No such key. Check the id; the key may have been revoked.')
  streams.closeOpenedWith(id)
}

/** Its endpoints, their requests and its keys go with it. */
export async function deleteSession(services: Services, id: string): Promise<void> {
  const { store, streams } = services
  // Somebody may create an endpoint meanwhile.
  while (await store.read.sessionById(id)) {
    await deleteAllEndpoints(services, id)
    await store.write.deleteIdleSession(id, Number.MAX_SAFE_INTEGER)
  }
  streams.closeOpenedWith(id)
}
