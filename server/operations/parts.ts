import type { ApiPart } from '#shared/api.ts'
import { formatBytes } from '#shared/format.ts'
import { Refusal } from '../base/errors.ts'
import { codingsOf, DecodeError, decompress } from '../inspect/decompress.ts'
import { boundaryOf, readParts, sizeOf, type Part } from '../inspect/multipart.ts'
import type { StoredRequest } from '../base/model.ts'
import type { Core } from '../core.ts'

/** Listing the parts reads them all, and a compressed body could go on for terabytes. */
const MAX_UNPACKED_BYTES = 256 * 1024 * 1024

export async function listParts(core: Core, request: StoredRequest): Promise<{ parts: ApiPart[], hasOutside: boolean }> {
  let hasOutside = false
  async function* all(): AsyncGenerator<Part> {
    hasOutside = yield* partsOf(core, request)
  }
  const parts = await Array.fromAsync(all(), async ({ bytes, ...part }) => ({ ...part, size: await sizeOf(bytes) }))
  return { parts, hasOutside }
}

/** The stored body stays open until the part's bytes have been read, or their reading has been begun and ended. */
export async function openPart(core: Core, request: StoredRequest, index: number): Promise<Part> {
  const parts = partsOf(core, request)
  async function* thenClose(bytes: Part['bytes']): AsyncGenerator<Buffer> {
    try {
      yield* bytes
    }
    finally {
      await parts.return(false)
    }
  }
  // Leaving a `for await` would close the body under the part.
  for (let next = await parts.next(); !next.done; next = await parts.next()) {
    if (next.value.index === index) return { ...next.value, bytes: thenClose(next.value.bytes) }
  }
  throw new Refusal(404, 'No such part. They are numbered from 0, as the list of parts shows.')
}

async function* partsOf({ store }: Core, request: StoredRequest): AsyncGenerator<Part, boolean> {
  const boundary = boundaryOf(request.rawHeaders)
  if (!boundary) throw new Refusal(400, 'The body is not multipart: its Content-Type must be multipart/… and name a boundary.')
  const stored = await store.openBody(request, 'request')
  const codings = codingsOf(request.rawHeaders)
  try {
    return yield* readParts(codings.length > 0 ? unpack(stored, codings) : stored, boundary)
  }
  finally {
    stored.destroy()
  }
}

async function* unpack(stored: AsyncIterable<Buffer>, codings: string[]): AsyncGenerator<Buffer> {
  let size = 0
  try {
    for await (const piece of decompress(stored, codings)) {
      if ((size += piece.length) > MAX_UNPACKED_BYTES) throw new Refusal(413, `The body unpacks to more than ${formatBytes(MAX_UNPACKED_BYTES)}. Download it instead.`)
      yield piece
    }
  }
  catch (error) {
    throw error instanceof DecodeError ? new Refusal(400, error.message) : error
  }
}
