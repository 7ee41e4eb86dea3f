import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { MASK } from '#shared/redact.ts'
import { Refusal } from '../base/errors.ts'
import { requestRef, type Delivery, type Side, type StoredRequest } from '../base/model.ts'
import type { Core } from '../core.ts'
import { can } from '../identity/permissions.ts'
import { codingsOf } from '../inspect/decompress.ts'
import type { ByteRange } from '../store/store.ts'
import { requestBody, type ReadableBody } from './bodies.ts'
import type { Context } from './context.ts'
import { echoRedactor, visibleDelivery } from './credentials.ts'

/** What a delivery sent or got back, as far as the caller may see it. */
export async function deliveryBody(
  { services, actor }: Pick<Context, 'services' | 'actor'>,
  request: StoredRequest,
  deliveryId: string,
  side: Side,
): Promise<ReadableBody> {
  const found = await services.store.read.findDelivery(requestRef(request), deliveryId)
  if (!found) throw new Refusal(404, 'No such delivery of this request. Check the id.')
  const delivery = visibleDelivery(actor, request, found.delivery)
  const message = side === 'request' ? delivery : delivery.response
  if (!message) throw new Refusal(404, 'This delivery got no answer. Its error says why.')

  const described = { name: `${side}-${deliveryId}`, rawHeaders: message.rawHeaders }
  const kept = found.bodies[side]
  if (!kept && side === 'request') return { ...requestBody(services, request, side), ...described }

  const bytes = Buffer.from(kept ?? [])
  if (can(actor, 'credentials.read')) return { ...described, ...readable(bytes) }
  const masked = side === 'request'
    ? await maskSent(services, request, found.delivery, bytes)
    : maskReceived(request, found.delivery, bytes)
  if (masked) return { ...described, ...readable(masked) }

  const rawHeaders = described.rawHeaders.filter(header => codingsOf([header]).length === 0)
  return { ...described, rawHeaders, ...readable(Buffer.from(MASK)) }
}

/** Undefined if a rewrite replaced the body, so that none of it may be shown. */
async function maskSent(
  { store }: Core,
  request: StoredRequest,
  { kind, isEdited }: Delivery,
  bytes: Buffer,
): Promise<Buffer | undefined> {
  const mayBeRewritten = isEdited && (kind === 'mirror' || kind === 'rewrite')
  if (!mayBeRewritten || bytes.length === 0) return bytes
  if (bytes.length !== request.body?.length) return undefined
  const stored = await buffer(await store.openBody(request, 'request'))
  return bytes.equals(stored) ? bytes : undefined
}

/** Undefined if the answer is compressed, which would hide an echo from the search but not from the caller. */
function maskReceived(request: StoredRequest, delivery: Delivery, bytes: Buffer): Buffer | undefined {
  if (bytes.length > 0 && codingsOf(delivery.response?.rawHeaders ?? []).length > 0) return undefined
  const masked = echoRedactor(request, delivery).text(bytes.toString('latin1'))
  return Buffer.from(masked, 'latin1')
}

function readable(bytes: Buffer): Pick<ReadableBody, 'length' | 'open'> {
  async function open(range?: ByteRange): Promise<Readable> {
    const wanted = range ? bytes.subarray(range.start, range.end + 1) : bytes
    return Readable.from([wanted], { objectMode: false })
  }
  return { length: bytes.length, open }
}
