import type { ApiUsage } from '#shared/api.ts'
import { Refusal } from '../base/errors.ts'
import type { Session } from '../base/model.ts'
import type { Login } from '../identity/login.ts'
import type { Services } from './services.ts'
import { deleteAllEndpoints } from './endpoints.ts'

export function requireLogin({ login }: Services): Login {
  if (!login) throw new Refusal(400, 'This server requires no login. Call the API without one.')
  return login
}

export async function revokeKey({ store, streams }: Services, sessionId: string, id: string): Promise<void> {
  if (!await store.write.deleteKey(sessionId, id)) throw new Refusal(404, 'No such key. Check the id; the key may have been revoked.')
  await streams.closeOpenedWith(id)
}

/** Its endpoints, their requests and its keys go with it. */
export async function deleteSession(services: Services, id: string): Promise<void> {
  const { store, streams } = services
  // Somebody may create an endpoint meanwhile.
  while (await store.read.sessionById(id)) {
    await deleteAllEndpoints(services, id)
    await store.write.deleteIdleSession(id, Number.MAX_SAFE_INTEGER)
  }
  await streams.closeOpenedWith(id)
}

export async function usageOf({ store, streams, config }: Services, session: Session): Promise<ApiUsage> {
  const tokens = (await store.read.listEndpoints(session.id)).map(({ id, requestCount, storedBytes, evicted }) => ({ id, requests: requestCount, storedBytes, evicted }))
  const limit = (cap: number): number | null => Number.isFinite(cap) ? cap : null
  return {
    storedBytes: session.storedBytes,
    streams: streams.countOf(session.id),
    tokens,
    limits: {
      storedBytes: limit(config.caps.sessionBytes),
      streams: limit(config.streamCaps.perSession),
      tokens: limit(config.maxEndpoints),
      requestsPerToken: limit(config.caps.requestsPerEndpoint),
      bodyBytes: limit(config.maxBodyBytes),
      capturesPerSecond: limit(config.capturesPerSecond),
      requestTtlDays: limit(config.ttl.request / 86_400_000),
    },
  }
}
