import { defineEventHandler } from 'h3'
import { rawQuerySchema } from '#shared/schemas/request.ts'
import { requireRequest } from '#server/api/_lib/caller.ts'
import { freedOnceSent, sendUntrusted } from '#server/api/_lib/downloads.ts'
import { readQuery } from '#server/api/_lib/input.ts'
import { Refusal } from '#server/base/errors.ts'
import { originOf } from '#server/formats/full-url.ts'
import { writeRawRequest } from '#server/formats/raw-http/write.ts'
import { publicOrigin } from '#server/base/http/public-url.ts'
import { readDecoded } from '#server/inspect/body.ts'
import { codingsOf } from '#server/inspect/decompress.ts'
import { decodeText } from '#server/inspect/text.ts'
import type { StoredRequest } from '#server/base/model.ts'
import type { Store } from '#server/store/store.ts'

export default defineEventHandler(async (event) => {
  const { store, config } = event.context.services
  const request = await requireRequest(event)
  const headers = readQuery(event, rawQuerySchema).download
    ? { 'Content-Type': 'message/http', 'Content-Disposition': `attachment; filename="request-${request.id}.http"` }
    : { 'Content-Type': `text/plain; charset=${await charsetAsText(store, request)}` }

  const origin = config.rawFullUrl ? originOf(request, publicOrigin(event.node.req, config)) : undefined
  const { length, bytes } = writeRawRequest(request, await store.openBody(request, 'request'), origin)
  return sendUntrusted(event, 200, { ...headers, 'Content-Length': length }, freedOnceSent(event, bytes))
})

/** The body goes out as it is stored, so it must be text in an encoding that can follow ASCII headers. */
async function charsetAsText(store: Store, request: StoredRequest): Promise<string> {
  const refuse = (kind: string): Refusal => new Refusal(400, `The body is ${kind}, so the request cannot be shown as text. Add ?download=1 to get it byte for byte.`)
  if (request.body && codingsOf(request.rawHeaders).length > 0) throw refuse('compressed')
  if (request.isBinary) throw refuse('binary')
  const encoding = decodeText(await readDecoded(() => store.openBody(request, 'request'), request.rawHeaders, 4))?.encoding ?? 'utf-8'
  if (encoding.startsWith('utf-16')) throw refuse('UTF-16')
  return encoding
}
