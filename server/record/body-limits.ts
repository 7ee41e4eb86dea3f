import { formatBytes } from '#shared/format.ts'
import { bodyTooLarge, Refusal } from '../base/errors.ts'
import type { Lease } from '../base/fairness/memory.ts'
import { MAX_MASKED_BYTES } from '../inspect/mask-body.ts'
import type { Endpoint } from '../base/model.ts'
import type { Core } from '../core.ts'
import type { Spool } from '../store/bodies/spool.ts'

/** An endpoint's setting, or a request's. */
type Redact = boolean | string[] | undefined

/** Where an arriving body goes, and how large it may be. */
export interface LimitedSpool {
  spool: Spool
  limit: number
}

/** The memory that a request and its answer may take. Undefined if their bodies can go to the disk as they come. */
export function leaseFor({ memory }: Core, { sessionId, settings }: Endpoint): Lease | undefined {
  return settings.redact ? memory.lease(sessionId) : undefined
}

/** A body that is to be masked must not touch the disk before that, and so has a lease. */
export function spoolFor(core: Core, lease: Lease | undefined, declaredBytes?: number): LimitedSpool {
  const limit = limitFor(core, lease !== undefined)
  const expectedBytes = lease && Math.min(declaredBytes || 0, limit)
  return { spool: core.store.newSpool({ lease, expectedBytes }), limit }
}

export function limitFor({ config }: Core, redact: Redact): number {
  return redact ? Math.min(config.maxBodyBytes, MAX_MASKED_BYTES) : config.maxBodyBytes
}

export function overLimit({ config }: Core, limit: number): Refusal {
  if (limit === config.maxBodyBytes) return bodyTooLarge(limit)
  const cure = 'Send less, or turn its redact off.'
  return new Refusal(413, `This endpoint masks credentials, and so takes a body of at most ${formatBytes(limit)}. ${cure}`)
}
