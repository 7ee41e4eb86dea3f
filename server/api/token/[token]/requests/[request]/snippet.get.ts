import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { defineEventHandler } from 'h3'
import { snippetQuerySchema } from '#shared/schemas/request.ts'
import { requireRequest } from '#server/api/_lib/caller.ts'
import { bodyFileName, sendUntrusted } from '#server/api/_lib/downloads.ts'
import { readQuery } from '#server/api/_lib/input.ts'
import { Refusal } from '#server/base/errors.ts'
import { resendUrl } from '#server/formats/full-url.ts'
import { writeSnippet } from '#server/formats/snippets/index.ts'
import { publicOrigin } from '#server/base/http/public-url.ts'

const MAX_INLINE_BYTES = 1024 * 1024

export default defineEventHandler(async (event) => {
  const { store, config } = event.context.services
  const request = await requireRequest(event)
  const { format, url: chosen } = readQuery(event, snippetQuerySchema)
  const url = chosen === undefined ? resendUrl(request, publicOrigin(event.node.req, config), config.basePath) : new URL(chosen).href
  if (!/^https?:$/.test(URL.parse(url)?.protocol ?? '')) throw new Refusal(400, 'This request was not sent to an http or https URL. Give one as url.')

  const body = (request.body?.length ?? 0) > MAX_INLINE_BYTES ? { file: bodyFileName(request) } : await buffer(await store.openBody(request, 'request'))
  const snippet = writeSnippet(format, { method: request.method, url, headers: request.rawHeaders, body })
  return sendUntrusted(event, 200, { 'Content-Type': 'text/plain; charset=utf-8' }, Readable.from([snippet]))
})
