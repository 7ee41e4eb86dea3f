// One item of a collection as the request that Postman would send, less the headers that it adds about itself.
import { isDeepStrictEqual } from 'node:util'
import { quote } from '#shared/format.ts'
import * as fields from '#shared/headers.ts'
import * as draft from '../draft.ts'
import { check, COMPLETE, type ImportedRequest } from '../record.ts'
import { VariableFiller } from '../variables.ts'
import { toCredentials } from './auth.ts'
import { NO_CONTENT, toContent, type Content } from './body.ts'
import { lookUp, type PostmanItem } from './collection.ts'
import { item, type Example, type Request } from './schema.ts'
import { toUrl } from './url.ts'

/** Postman sends these without their body, unless the collection says otherwise. */
const METHODS_WITHOUT_BODY = ['GET', 'HEAD', 'COPY', 'PURGE', 'UNLOCK']

/** A request for each of the first items. It stops early if they grow large. */
export function parsePostmanItems(items: PostmanItem[]): ImportedRequest[] {
  const requests: ImportedRequest[] = []
  let bytes = 0
  for (const { scope, json } of items) {
    const where = `Postman request ${quote(scope.path, 300)}`
    const filler = new VariableFiller(name => lookUp(scope, name), where)
    const request = toRequest({ scope, json }, filler, where)
    requests.push(request)
    bytes += Math.max(draft.sizeOf(request), filler.filledBytes)
    if (bytes > draft.MAX_PIECE_OUTPUT_BYTES) break
  }
  return requests
}

function toRequest({ scope, json }: PostmanItem, filler: VariableFiller, where: string): ImportedRequest {
  const { request, response: examples } = check(item, JSON.parse(json), where)
  const notes: string[] = []
  const method = filler.fill(request.method).toUpperCase() || 'GET'

  let content = toContent(request, filler, notes)
  if (content.bytes !== '' && METHODS_WITHOUT_BODY.includes(method) && !scope.keepsBody) {
    notes.push(`The body is left out, because Postman would not send it with ${method}.`)
    content = NO_CONTENT
  }

  const credentials = toCredentials(request.auth ?? scope.auth, filler, notes)
  const url = toUrl(request.url, credentials.parameter, filler)
  if (url === undefined) notes.push('The request has no URL in the collection.')

  const written = request.header.map(({ key, value = '' }): [string, string] => [filler.fill(key), filler.fill(value)])
  const allowed = allowedHeaders(fields.withHeaders(written, credentials.headers ?? []), notes)
  const head = check(draft.draftHead, { method, url: url ?? '/', rawHeaders: describing(content, allowed) }, where)

  const response = toResponse(request, examples, notes)
  const note = draft.toNote([scope.path, filler.note, ...notes])
  return { ...COMPLETE, head: { ...head, httpVersion: '1.1' }, body: draft.toBytes(content.bytes), response, note }
}

function allowedHeaders(headers: fields.HeaderPairs, notes: string[]): fields.HeaderPairs {
  const trimmed = headers.map(([name, value]): [string, string] => [fields.trimSpaces(name), fields.trimSpaces(value)])
  return trimmed.filter(([name, value]) => {
    const isAllowed = fields.HTTP_TOKEN.test(name) && fields.HEADER_VALUE.test(value)
    if (!isAllowed && name !== '') notes.push(draft.headerLeftOut(name))
    return isAllowed
  })
}

/** Makes the type and the length agree with the body. */
function describing({ bytes, type }: Content, headers: fields.HeaderPairs): fields.HeaderPairs {
  const changes: fields.HeaderPairs = []
  if (type?.startsWith('multipart/')) changes.push(['Content-Type', type])
  if (fields.firstHeader(headers, 'content-length') !== undefined) changes.push(['Content-Length', `${bytes.length}`])
  return draft.withDefaultType(fields.withHeaders(headers, changes), bytes === '' ? undefined : type)
}

/** A request has one answer, so it gets the first example that was saved for it as it now stands. */
function toResponse(request: Request, examples: (Example | undefined)[], notes: string[]): ImportedRequest['response'] {
  const example = examples.find(candidate => candidate && isAnswerTo(request, candidate))
  const leftOut = examples.length - (example ? 1 : 0)
  if (example) notes.push(`The answer is the saved example ${quote(example.name)}.`)
  if (leftOut > 0) notes.push(`Saved examples that are not imported: ${leftOut}.`)
  if (!example) return null

  const headers = allowedHeaders(example.header.map(({ key, value = '' }) => [key, value]), notes)
  // Postman saves the body unpacked.
  const rawHeaders = describing({ bytes: example.body }, fields.without(headers, 'content-encoding'))
  if (rawHeaders.flat().join('').length > fields.MAX_HEAD_BYTES) {
    notes.push('The headers of that example are left out, because they are too large.')
    rawHeaders.length = 0
  }
  return { status: example.code, rawHeaders, body: draft.toBytes(example.body), durationMs: 0, error: null }
}

function isAnswerTo(request: Request, { originalRequest: original }: Example): boolean {
  if (!original) return true
  const essence = ({ method, url, body }: Request): unknown[] => [
    method || 'GET',
    url.raw || [url.host, url.path, url.query],
    [body?.raw ?? '', body?.urlencoded ?? [], body?.formdata ?? [], body?.graphql],
  ]
  return isDeepStrictEqual(essence(original), essence({ ...request, body: original.body && request.body }))
}
