import { Readable } from 'node:stream'
import type { HeaderPairs } from '#shared/headers.ts'
import { Refusal } from '../base/errors.ts'
import { requestRef, type Side, type StoredRequest } from '../base/model.ts'
import type { Core } from '../core.ts'
import type { ByteRange } from '../store/store.ts'

/** The body of a request, of its answer, or of either half of a delivery. */
export interface ReadableBody {
  /** For a file, without an extension. */
  name: string
  rawHeaders: HeaderPairs
  length: number
  open: (range?: ByteRange) => Promise<Readable>
}

export function requestBody({ store }: Core, request: StoredRequest, side: Side): ReadableBody {
  const message = side === 'request' ? request : request.response
  if (!message) throw new Refusal(404, 'This request has no response: it was not sent to a capture URL, its sender left first, or the answer is still to come.')
  return { name: `${side}-${request.id}`, rawHeaders: message.rawHeaders, length: message.body?.length ?? 0, open: range => store.openBody(request, side, range) }
}

export async function deliveryBody(core: Core, request: StoredRequest, deliveryId: string, side: Side): Promise<ReadableBody> {
  const found = await core.store.read.findDelivery(requestRef(request), deliveryId)
  if (!found) throw new Refusal(404, 'No such delivery of this request. Check the id.')
  const message = side === 'request' ? found.delivery : found.delivery.response
  if (!message) throw new Refusal(404, 'This delivery got no answer. Its error says why.')

  const described = { name: `${side}-${deliveryId}`, rawHeaders: message.rawHeaders }
  const kept = found.bodies[side]
  if (!kept && side === 'request') return { ...requestBody(core, request, side), ...described }
  const bytes = Buffer.from(kept ?? [])
  return { ...described, length: bytes.length, open: async range => Readable.from([range ? bytes.subarray(range.start, range.end + 1) : bytes], { objectMode: false }) }
}
