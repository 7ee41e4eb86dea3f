import type { ApiMirrorQueue } from '#shared/api.ts'
import { Refusal, unknownRequest } from '../base/errors.ts'
import { endpointRef, type Endpoint, type StoredRequest } from '../base/model.ts'
import { QUEUED } from '../features/mirror/mirror.ts'
import type { Core } from '../core.ts'
import type { Services } from './services.ts'

export function countUndelivered({ store }: Core, endpoint: Endpoint): Promise<ApiMirrorQueue> {
  return store.read.countUndelivered(endpointRef(endpoint))
}

/** Queues the requests that were given up again, ends the wait of those that are queued, and returns how many were given up. */
export async function retryAll({ mirror, recorder }: Services, endpoint: Endpoint): Promise<number> {
  requireMirror(endpoint)
  const retried = await recorder.moveUndelivered(endpoint, 'failed', QUEUED)
  mirror.hurry(endpoint)
  return retried
}

export async function retryOne({ mirror, recorder }: Services, endpoint: Endpoint, request: StoredRequest): Promise<void> {
  requireMirror(endpoint)
  const state = request.mirror?.state
  if (state !== 'failed' && state !== 'queued') throw new Refusal(409, `This request ${state ? 'has been delivered' : 'was never queued'}. Replay it to send it.`)
  if (state === 'failed' && !await recorder.setMirroring(request, QUEUED)) throw unknownRequest()
  mirror.hurry(endpoint)
}

function requireMirror({ settings }: Endpoint): void {
  if (settings.forward?.mode !== 'mirror') throw new Refusal(409, 'This endpoint does not mirror. Set its forward first, or replay the requests.')
}
