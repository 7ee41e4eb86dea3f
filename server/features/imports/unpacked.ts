// Most programs save a body unpacked in a HAR file, and keep the headers that describe it packed. Only the bytes tell.
import { headerList, withHeaders, without, type HeaderPairs } from '#shared/headers.ts'
import type { Message, PendingBody } from '../../base/model.ts'
import type { Arrival } from '../../flow/arrival.ts'
import { encodingOf } from '../../formats/export/body.ts'
import { joinNotes } from '../../formats/import/record.ts'
import { codingsOf, DecodeError, decompress } from '../../inspect/decompress.ts'
import type { Store } from '../../store/store.ts'

/**
 * A body counts as packed once it has unpacked whole, or has grown by this much.
 * A good start is not enough, because Brotli has no signature and can read plain text as a block to copy.
 */
const TRIAL_GROWTH_BYTES = 64 * 1024

/** More than packing adds to a short body. */
const FRAMING_BYTES = 16

/** A sender may name anything as its encoding, and no program unpacks a request by such a name. */
const COMPRESSION = /^(?:gzip|x-gzip|deflate|br|zstd)$/

/** Takes Content-Encoding off each body that it does not describe, and notes that. */
export async function withTrueEncodings(store: Store, arrival: Arrival): Promise<Arrival> {
  let { head, response, note } = arrival
  const request = { rawHeaders: head.rawHeaders, body: arrival.content.body }
  const isCompressed = encodingsOf(request).every(encoding => COMPRESSION.test(encoding))
  if (isCompressed && await isUnpacked(store, request)) {
    head = { ...head, rawHeaders: headersOfUnpacked(request) }
    note = joinNotes(note, noteOn('request', request))
  }
  if (response && await isUnpacked(store, response)) {
    note = joinNotes(note, noteOn('answer', response))
    response = { ...response, rawHeaders: headersOfUnpacked(response) }
  }
  return { ...arrival, head, response, note }
}

function encodingsOf({ rawHeaders }: Message<PendingBody>): string[] {
  return headerList(rawHeaders, 'content-encoding').filter(encoding => encoding !== 'identity')
}

async function isUnpacked(store: Store, message: Message<PendingBody>): Promise<boolean> {
  const { body, rawHeaders } = message
  if (!body?.length || encodingsOf(message).length === 0) return false
  if (Buffer.isBuffer(body) && encodingOf(body) === 'utf8') return true
  let unpackedBytes = 0
  try {
    for await (const chunk of decompress(await store.openPending(body), codingsOf(rawHeaders))) {
      unpackedBytes += chunk.length
      if (unpackedBytes > body.length + TRIAL_GROWTH_BYTES) return false
    }
  }
  catch (error) {
    if (error instanceof DecodeError) return true
    throw error
  }
  // Brotli and deflate read some first bytes as a whole tiny stream, and ignore the rest.
  const hasSignature = encodingsOf(message).every(encoding => encoding !== 'br' && encoding !== 'deflate')
  return !hasSignature && body.length > 2 * unpackedBytes + FRAMING_BYTES
}

function headersOfUnpacked({ rawHeaders, body }: Message<PendingBody>): HeaderPairs {
  const headers = without(rawHeaders, 'content-encoding')
  const hasLength = headerList(headers, 'content-length').length > 0
  return hasLength ? withHeaders(headers, [['Content-Length', String(body?.length ?? 0)]]) : headers
}

function noteOn(whose: string, message: Message<PendingBody>): string {
  const encodings = encodingsOf(message).join(', ').slice(0, 40)
  return `The ${whose}'s body was sent as ${encodings}, but the file does not have it in that form. `
    + 'Content-Encoding is left out, and any Content-Length is that of the stored body.'
}
