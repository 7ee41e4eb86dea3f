import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import type { operations } from '#shared/operations/files.ts'
import { DECLARATION_BYTES, decodeText } from '#shared/text-decoding.ts'
import { prepareSearch } from '../../analysis/search.ts'
import { Refusal } from '../../base/errors.ts'
import type { StoredRequest } from '../../base/model.ts'
import { EXPORTERS } from '../../formats/export/index.ts'
import { originOf, resendUrl } from '../../formats/full-url.ts'
import { writeRawRequest } from '../../formats/raw-http/write.ts'
import { writeSnippet } from '../../formats/snippets/index.ts'
import { readDecoded } from '../../inspect/body.ts'
import { codingsOf } from '../../inspect/decompress.ts'
import type { Store } from '../../store/store.ts'
import { exportRequests } from '../export.ts'
import { storedFileFor } from '../file-names.ts'
import { OK, type Handlers } from '../handler.ts'
import { ingestRawRequest } from '../ingest.ts'
import { isoTime } from '../shapes.ts'

/** A snippet reads a larger body from a file. */
const MAX_INLINE_BYTES = 1024 * 1024

export const handlers: Handlers<typeof operations> = {
  async getRawRequest({ services: { store, config }, origin }, { request, query }) {
    const file = query.download
      ? { contentType: 'message/http', fileName: `request-${request.id}.http` }
      : { contentType: `text/plain; charset=${await charsetAsText(store, request)}` }
    const targetOrigin = config.rawFullUrl ? originOf(request, origin) : undefined
    const body = await store.openBody(request, 'request')
    const { length, bytes } = writeRawRequest(request, body, targetOrigin)
    return { kind: 'untrusted', ...file, length, content: bytes, ownsChunks: true }
  },

  async getSnippet({ services: { store, config }, origin }, { request, query }) {
    const url = query.url === undefined ? resendUrl(request, origin, config.basePath) : new URL(query.url).href
    if (!/^https?:$/.test(URL.parse(url)?.protocol ?? '')) {
      throw new Refusal(400, 'This request was not sent to an http or https URL. Give one as url.')
    }
    const body = (request.body?.length ?? 0) > MAX_INLINE_BYTES
      ? { file: storedFileFor(`request-${request.id}`, request.rawHeaders).fileName }
      : await buffer(await store.openBody(request, 'request'))
    const snippet = writeSnippet(query.format, { method: request.method, url, headers: request.rawHeaders, body })
    return { kind: 'untrusted', contentType: 'text/plain; charset=utf-8', content: Readable.from([snippet]) }
  },

  exportRequests({ services, origin, whileConnected }, { endpoint, query: { q, format } }) {
    const search = prepareSearch(services, endpoint, q, whileConnected())
    return {
      kind: 'untrusted',
      contentType: EXPORTERS[format].contentType,
      fileName: `${endpoint.friendlyId}.${format}`,
      content: exportRequests(services, search, format, origin),
      ownsChunks: true,
    }
  },

  async importRequests({ services, addresses }, { endpoint, upload }) {
    const { imported, evicted, skipped } = await services.imports.import({ endpoint, file: upload, caller: addresses })
    return { ...OK, imported, evicted: evicted || undefined, skipped }
  },

  async ingestRequest({ services, addresses: caller }, input) {
    const text = 'body' in input ? Readable.from([Buffer.from(input.body.raw)]) : input.upload
    const { clientIp, remoteIp } = 'body' in input ? input.body : input.query
    const addresses = { clientIp: clientIp ?? caller.clientIp, remoteIp: remoteIp ?? clientIp ?? caller.remoteIp }
    const { id, method, url, createdAt } = await ingestRawRequest(services, input.endpoint, text, addresses)
    return { ...OK, request: { id, method, url, createdAt: isoTime(createdAt) } }
  },
}

/** The body goes out as it is stored, so it must be text in an encoding that can follow ASCII headers. */
async function charsetAsText(store: Store, request: StoredRequest): Promise<string> {
  if (request.body && codingsOf(request.rawHeaders).length > 0) throw notText('compressed')
  if (request.isBinary) throw notText('binary')
  const start = await readDecoded(() => store.openBody(request, 'request'), request.rawHeaders, DECLARATION_BYTES)
  const encoding = decodeText(start)?.encoding ?? 'utf-8'
  if (encoding.startsWith('utf-16')) throw notText('UTF-16')
  return encoding
}

function notText(kind: string): Refusal {
  const cure = 'Add ?download=1 to get it byte for byte.'
  return new Refusal(400, `The body is ${kind}, so the request cannot be shown as text. ${cure}`)
}
