import type { ApiPart } from '#shared/api.ts'
import { formatBytes } from '#shared/format.ts'
import type { MultipartQuirk } from '#shared/multipart-quirks.ts'
import { Refusal } from '../base/errors.ts'
import { codingsOf, DecodeError, decompress } from '../inspect/decompress.ts'
import { describePart, describeParts } from '../inspect/multipart/form.ts'
import { isMultipart, PartReader } from '../inspect/multipart/parts.ts'
import type { StoredRequest } from '../base/model.ts'
import type { Core } from '../core.ts'

/** Listing the parts reads them all, and a compressed body could go on for terabytes. */
const MAX_UNPACKED_BYTES = 256 * 1024 * 1024

export interface PartList {
  parts: ApiPart[]
  hasOutside: boolean
  quirks: MultipartQuirk[]
}

export interface OpenedPart extends Omit<ApiPart, 'size'> {
  bytes: AsyncIterable<Buffer>
}

export async function listParts(core: Core, request: StoredRequest): Promise<PartList> {
  const { reader, close } = await openReader(core, request)
  const parts = await describeParts(reader).finally(close)
  return { parts, hasOutside: reader.hasOutside, quirks: [...reader.quirks] }
}

/** The stored body stays open until the part's bytes have been read, or their reading has been begun and ended. */
export async function openPart(core: Core, request: StoredRequest, index: number): Promise<OpenedPart> {
  const { reader, close } = await openReader(core, request)
  async function* thenClose(bytes: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    try {
      yield* bytes
    }
    finally {
      close()
    }
  }
  try {
    for await (const part of reader.parts()) {
      if (part.index === index) return { index, ...describePart(part.headers), bytes: thenClose(part.bytes) }
    }
    throw new Refusal(404, 'No such part. They are numbered from 0, as the list of parts shows.')
  }
  catch (error) {
    close()
    throw error
  }
}

async function openReader({ store }: Core, request: StoredRequest): Promise<{ reader: PartReader, close: () => void }> {
  const { rawHeaders } = request
  if (!isMultipart(rawHeaders)) throw new Refusal(400, 'The body is not multipart, according to its Content-Type.')
  const stored = await store.openBody(request, 'request')
  const codings = codingsOf(rawHeaders)
  const reader = new PartReader(codings.length > 0 ? unpack(stored, codings) : stored, rawHeaders)
  return { reader, close: () => stored.destroy() }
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
