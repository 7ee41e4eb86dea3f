import type { Readable } from 'node:stream'
import type { ApiBody } from '#shared/api.ts'
import { joinHeaders, type HeaderPairs } from '#shared/headers.ts'
import { Refusal } from '../base/errors.ts'
import type { Side, StoredRequest } from '../base/model.ts'
import type { Core } from '../core.ts'
import { previewBody } from '../inspect/body.ts'
import type { ByteRange } from '../store/store.ts'
import { contentTypeOf } from './shapes.ts'

const MAX_PREVIEW_BYTES = 2 * 1024 * 1024

/** Hex takes two characters for each byte. */
const MAX_HEX_BYTES = MAX_PREVIEW_BYTES / 2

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
  if (!message) {
    const causes = 'it was not sent to a capture URL, its sender left first, or the answer is still to come'
    throw new Refusal(404, `This request has no response: ${causes}.`)
  }
  return {
    name: `${side}-${request.id}`,
    rawHeaders: message.rawHeaders,
    length: message.body?.length ?? 0,
    open: range => store.openBody(request, side, range),
  }
}

export async function describeBody({ rawHeaders, open }: Pick<ReadableBody, 'rawHeaders' | 'open'>): Promise<ApiBody> {
  const { text, bytes, isPartial, decodeError } = await previewBody(open, rawHeaders, MAX_PREVIEW_BYTES)
  const isBinary = text === undefined
  return {
    ...isBinary ? { hex: bytes.toString('hex', 0, MAX_HEX_BYTES) } : { body: text, text },
    headers: joinHeaders(rawHeaders),
    contentType: contentTypeOf(rawHeaders),
    isBinary,
    truncated: isPartial || (isBinary && bytes.length > MAX_HEX_BYTES),
    decodeError,
  }
}
