import * as z from 'zod'
import { toByteString } from '#shared/headers.ts'
import { headerMapToPairs } from '#shared/reply-headers.ts'
import * as part from './record.ts'

const message = {
  rawHeaders: part.headerPairs.optional(),
  // What people write by hand.
  headers: z.record(z.string(), z.union([z.string(), z.array(z.string())], 'must be a string'))
    .transform(map => headerMapToPairs(map).map(([name, value]): [string, string] => [name, toByteString(value)])).pipe(part.headerPairs).optional(),
  body: z.string('must be a string; write JSON as a string too, so that its bytes are known').nullish(),
  bodyEncoding: z.enum(['utf8', 'base64'], 'must be utf8 or base64').optional(),
}

const response = z
  .object({ ...message, status: part.status, durationMs: z.number().min(0, 'must not be negative').nullish().transform(ms => ms ?? 0), error: part.optionalText })
  .extend({ rawHeaders: part.asSent.rawHeaders.optional(), trailers: part.asSent.rawHeaders.optional() })
  .extend({ originalLength: part.provenance.originalLength, origin: part.origin, timings: part.timings })
  .extend({ cutOff: z.boolean().optional().catch(undefined) })
  .transform(({ rawHeaders, headers, body, bodyEncoding, error = null, ...rest }, context) =>
    ({ ...rest, rawHeaders: rawHeaders ?? headers ?? [], body: part.decodeBody(body, bodyEncoding, context), error }))

const fields = z.object({
  ...message,
  ...part.provenance,
  method: part.method,
  url: part.byteString.pipe(part.target),
  httpVersion: part.httpVersion,
  createdAt: part.time,
  note: part.optionalText,
  messages: part.messagesLeftOut,
  response: response.nullable().default(null),
})

const usualRecord = fields.transform(toRequest)
const oddRecord = fields.extend(part.asSent).transform(toRequest)

/** A line that Tapline wrote for an odd sender says so. In any other, what HTTP does not allow is a mistake. */
export function parseJsonlRecord(given: unknown, where: string): part.ImportedRequest {
  const { quirks, outcome } = Object(given) as Record<string, unknown>
  const isOdd = outcome === 'malformed' || (Array.isArray(quirks) && quirks.length > 0)
  return part.check(isOdd ? oddRecord : usualRecord, given, where)
}

function toRequest(given: z.output<typeof fields>, context: z.RefinementCtx): part.ImportedRequest {
  const { method, url, httpVersion, rawHeaders, headers, body, bodyEncoding, note, messages, ...rest } = given
  return {
    ...rest,
    note: part.joinNotes(note, messages),
    head: { method, url, httpVersion, rawHeaders: rawHeaders ?? headers ?? [] },
    body: part.decodeBody(body, bodyEncoding, context),
  }
}
