// The small bodies of a batch travel to the writer as one buffer.
import { withFacts, type RequestFacts } from '../base/facts.ts'
import type { PendingBody, PendingRequest, StoredBody, StoredRequest } from '../base/model.ts'
import { UNPACKED, type PackPosition } from './batch.ts'

type NewFields = Exclude<keyof StoredRequest, keyof RequestFacts | 'deliveryCount' | 'countedHeadBytes' | 'change'>

export function bodyBytesInMemory({ body, response }: PendingRequest): number {
  return (Buffer.isBuffer(body) ? body.length : 0) + (Buffer.isBuffer(response?.body) ? response.body.length : 0)
}

/** The requests as they will be stored, but for their `seq` and the place of their pack. */
export function pack(pending: PendingRequest[]): { requests: StoredRequest[], packed: Uint8Array } {
  // Not from Node's shared pool: posting a slice of that would copy the whole pool to the writer.
  const packed = Buffer.allocUnsafeSlow(pending.reduce((sum, request) => sum + bodyBytesInMemory(request), 0))
  let end = 0
  const place = (body: PendingBody | null): StoredBody | null => {
    if (!Buffer.isBuffer(body)) return body
    packed.set(body, end)
    end += body.length
    return { file: UNPACKED, offset: end - body.length, length: body.length }
  }
  // Objects of one shape, written out, because spreading is several times slower and every capture comes this way.
  const requests = pending.map((request): StoredRequest => {
    const { id, endpointId, sessionId, createdAt, source, outcome, method, url, httpVersion, rawHeaders, trailers } = request
    const { clientIp, remoteIp, isBinary, signature, mirror, mirrorEdits, response } = request
    const { rpc, hold, fingerprint, redact, isRedacted, sealedOriginal, sealedEdits, secrets } = request
    const stored = {
      id, endpointId, sessionId, createdAt, source, outcome, method, url, httpVersion, rawHeaders, trailers,
      clientIp, remoteIp, isBinary, signature, mirror, mirrorEdits,
      rpc, hold, fingerprint, redact, isRedacted, sealedOriginal, sealedEdits, secrets,
      seq: 0,
      pinned: false,
      body: place(request.body),
      response: response && { ...response, body: place(response.body) },
    } satisfies Record<NewFields, unknown>
    return withFacts(stored, request)
  })
  return { requests, packed }
}

export function placeInPack(body: StoredBody | null | undefined, position: PackPosition): void {
  if (body?.file !== UNPACKED) return
  body.file = position.file
  body.offset += position.offset
}
