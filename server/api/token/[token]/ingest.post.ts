import { Readable } from 'node:stream'
import { defineEventHandler, getHeader, type H3Event } from 'h3'
import { mediaType } from '#shared/headers.ts'
import { ingestAddressesSchema, ingestSchema } from '#shared/schemas/request.ts'
import { requireEndpoint } from '#server/api/_lib/caller.ts'
import { bodyChunks, parseJsonBody, readQuery, type BodyLimit } from '#server/api/_lib/input.ts'
import { isoTime } from '#server/api/_lib/shapes.ts'
import { ByteReader } from '#server/inspect/wire/byte-reader.ts'
import { addressesOf } from '#server/base/http/addresses.ts'
import { ingestRawRequest } from '#server/operations/ingest.ts'

const JSON_LIMIT: BodyLimit = { bytes: 16 * 1024 * 1024, cure: 'Send a larger request as the body itself, with Content-Type: message/http.' }

interface Ingest {
  text: AsyncIterable<Buffer>
  clientIp?: string | null
  remoteIp?: string | null
}

export default defineEventHandler(async (event) => {
  const { services } = event.context
  const caller = addressesOf(event.node.req, services.config)
  const endpoint = await requireEndpoint(event)
  const { text, clientIp, remoteIp } = await readIngest(event)
  const addresses = { clientIp: clientIp ?? caller.clientIp, remoteIp: remoteIp ?? clientIp ?? caller.remoteIp }
  const { id, method, url, createdAt } = await ingestRawRequest(services, endpoint, text, addresses)
  return { ok: true, request: { id, method, url, createdAt: isoTime(createdAt) } }
})

/** Without either type the first byte decides, since no request line begins with a brace. */
async function readIngest(event: H3Event): Promise<Ingest> {
  const type = mediaType(getHeader(event, 'content-type'))
  const body = new ByteReader(bodyChunks(event))
  const isJson = type.endsWith('json') || (type !== 'message/http' && (await body.peek(1)).toString('latin1', 0, 1) === '{')
  if (!isJson) return { text: body.read(), ...readQuery(event, ingestAddressesSchema) }

  const { raw, ...addresses } = await parseJsonBody(event, body.read(), ingestSchema, JSON_LIMIT)
  return { text: Readable.from([Buffer.from(raw)]), ...addresses }
}
