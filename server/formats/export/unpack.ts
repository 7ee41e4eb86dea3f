import { Readable } from 'node:stream'
import { formatBytes } from '#shared/format.ts'
import { Refusal } from '../../base/errors.ts'
import { DecodeError, decompress } from '../../inspect/decompress.ts'
import { encodeBody, type EncodedBody } from './body.ts'

/** A few bytes can unpack to gigabytes. */
export const MAX_UNPACKED_BYTES = 16 * 1024 * 1024

/** `problem` says why a body stays packed. */
export type Unpacked = { body: EncodedBody, size: number } | { problem: string }

/** The body is unpacked twice and never held whole: first to learn that it can be, and then as it is written. */
export async function unpackBody(open: () => Promise<Readable>, codings: string[]): Promise<Unpacked> {
  try {
    let size = 0
    for await (const chunk of decompress(await open(), codings)) {
      size += chunk.length
      if (size > MAX_UNPACKED_BYTES) return { problem: `It unpacks to more than ${formatBytes(MAX_UNPACKED_BYTES)}.` }
    }
    const packed = await open()
    const body = await encodeBody(Readable.from(decompress(packed, codings), { objectMode: false }), size)
    const close = (): void => {
      body.close()
      packed.destroy()
    }
    return { body: { ...body, close }, size }
  }
  catch (error) {
    if (error instanceof DecodeError) return { problem: error.message }
    if (error instanceof Refusal && error.statusCode === 404) return { problem: 'It was deleted during the export.' }
    throw error
  }
}
