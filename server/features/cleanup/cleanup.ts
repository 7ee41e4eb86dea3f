import { deleteEndpoint } from '../../record/removal.ts'
import type { Core } from '../../core.ts'
import type { RequestRef } from '../../base/model.ts'

const IDLE_BATCH = 100

export interface CleanupReport {
  sessions: number
  endpoints: number
  requests: number
  freedBytes: number
}

/** Applies the lifetimes and caps, then frees the disk. Every step is a small transaction, so captures go on between them. */
export async function cleanUp(core: Core, signal: AbortSignal): Promise<CleanupReport> {
  const { config: { ttl }, clock } = core
  const now = clock()
  const cutoff = (lifetime: number): number => Math.max(now - lifetime, 0)
  return {
    sessions: await expireSessions(core, cutoff(ttl.session), signal),
    endpoints: await expireEndpoints(core, cutoff(ttl.endpoint), signal),
    requests: await expireRequests(core, cutoff(ttl.request), signal) + await applyCaps(core, signal),
    freedBytes: await reclaim(core, signal),
  }
}

async function reclaim({ store, peers }: Core, signal: AbortSignal): Promise<number> {
  // The other nodes' open packs may hold deleted bytes too. Those that are not handed over in time wait for the next run.
  peers.tell({ kind: 'seal' })
  await peers.spread()
  return store.reclaim({ thorough: true, signal })
}

async function applyCaps(core: Core, signal: AbortSignal): Promise<number> {
  const { store: { read, write }, config: { caps } } = core
  const { endpoints, sessionIds } = await read.overCaps(caps)
  let total = 0
  for (const endpoint of endpoints) total += await removeRequests(core, () => write.evictSomeOfEndpoint(endpoint, caps), signal)
  for (const id of sessionIds) total += await removeRequests(core, () => write.evictSomeOfSession(id, caps), signal)
  return total
}

function expireSessions(core: Core, usedBefore: number, signal: AbortSignal): Promise<number> {
  const { read, write } = core.store
  return removeIdle(() => read.idleSessions(usedBefore, IDLE_BATCH), async (sessionId) => {
    for (const endpoint of await read.listEndpoints(sessionId)) {
      await deleteEndpoint(core, endpoint, { sessionUsedBefore: usedBefore })
    }
    return write.deleteIdleSession(sessionId, usedBefore)
  }, signal)
}

function expireEndpoints(core: Core, usedBefore: number, signal: AbortSignal): Promise<number> {
  return removeIdle(() => core.store.read.idleEndpoints(usedBefore, IDLE_BATCH), endpoint => deleteEndpoint(core, endpoint, { usedBefore }), signal)
}

async function expireRequests(core: Core, storedBefore: number, signal: AbortSignal): Promise<number> {
  const { read, write } = core.store
  let total = 0
  for (const endpoint of await read.endpointsWithExpired(storedBefore)) {
    total += await removeRequests(core, () => write.expireSomeRequests(endpoint, storedBefore), signal)
  }
  return total
}

async function removeIdle<Idle>(findSome: () => Promise<Idle[]>, remove: (idle: Idle) => Promise<boolean>, signal: AbortSignal): Promise<number> {
  let total = 0
  let before
  do {
    before = total
    for (const idle of await findSome()) if (!signal.aborted && await remove(idle)) total++
  } while (total > before)
  return total
}

async function removeRequests({ events }: Core, removeSome: () => Promise<RequestRef[]>, signal: AbortSignal): Promise<number> {
  let total = 0
  while (!signal.aborted) {
    const removed = await removeSome()
    if (removed.length === 0) break
    events.publishDeleted(removed)
    total += removed.length
  }
  return total
}
