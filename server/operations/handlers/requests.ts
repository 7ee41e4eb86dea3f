import type { ApiRequest, ApiSearchStep } from '#shared/api.ts'
import type { operations } from '#shared/operations/requests.ts'
import { countMatches, gatherStats, prepareSearch } from '../../analysis/search.ts'
import { waitForMatch } from '../../analysis/wait.ts'
import type { Page, RequestScope } from '../../base/model.ts'
import { describeBody, requestBody } from '../bodies.ts'
import type { Context } from '../context.ts'
import { fileFor } from '../file-names.ts'
import { OK, type Handlers, type Input, type ReplyHeaders } from '../handler.ts'
import { listParts, openPart } from '../parts.ts'
import {
  annotateRequest, clearRequests, countSessionRequests, deleteMatches, deleteRequest, findPage, findStep, type SearchStep,
} from '../requests.ts'
import { streamList, type Streamable, type StreamedList } from '../results.ts'
import { previewTemplate } from '../settings.ts'
import { toApiRequest } from '../shapes.ts'
import { reportOnSignature } from '../signatures.ts'

/** What a route lists: an endpoint's requests, or a session's. */
interface Listed {
  scope: RequestScope
  path: string
  stored: () => Promise<number>
}

export const handlers: Handlers<typeof operations> = {
  listRequests(context, { endpoint, query }, headers) {
    const path = `/api/token/${endpoint.id}/requests`
    return sendPage(context, { scope: endpoint, path, stored: async () => endpoint.requestCount }, query, headers)
  },

  async listSessionRequests(context, { query }, headers) {
    const { id: sessionId } = await context.session()
    const stored = (): Promise<number> => countSessionRequests(context.services, sessionId)
    return sendPage(context, { scope: { sessionId }, path: '/api/requests', stored }, query, headers)
  },

  async searchRequests({ services, whileConnected }, { endpoint, query: { q, ...page } }) {
    const search = prepareSearch(services, endpoint, q, whileConnected())
    const step = await findStep(services, search, page)
    return toApiStep(step, endpoint.requestCount)
  },

  async searchSessionRequests({ services, session, whileConnected }, { query: { q, ...page } }) {
    const { id: sessionId } = await session()
    const search = prepareSearch(services, { sessionId }, q, whileConnected())
    const step = await findStep(services, search, page)
    return toApiStep(step, await countSessionRequests(services, sessionId))
  },

  async deleteRequests({ services, whileConnected }, { endpoint, query }) {
    if (!query.q) {
      await clearRequests(services, endpoint, query.before)
      return OK
    }
    const search = prepareSearch(services, endpoint, query.q, whileConnected())
    return { ...OK, deleted: await deleteMatches(services, search, query.before) }
  },

  async waitForRequest({ services, whileAllowed }, { endpoint, query: { q, timeout, ...cursor } }, headers) {
    const search = prepareSearch(services, endpoint, q, await whileAllowed())
    const { request, change } = await waitForMatch(services, search, { ...cursor, timeoutMs: timeout * 1000 })
    headers.set('X-Change', change)
    return request && toApiRequest(request)
  },

  getStats({ services, whileConnected }, { endpoint, query }) {
    const search = prepareSearch(services, endpoint, query.q, whileConnected())
    return gatherStats(services, search)
  },

  getRequest(_context, { request }) {
    return toApiRequest(request)
  },

  async annotateRequest({ services }, { request, body }) {
    await annotateRequest(services, request, body)
    return OK
  },

  async deleteRequest({ services }, { endpoint, request }) {
    await deleteRequest(services, endpoint, request.id)
    return OK
  },

  getRequestBody({ services }, { request }) {
    return describeBody(requestBody(services, request, 'request'))
  },

  downloadRequestBody({ services }, { request, query }) {
    return { kind: 'body', body: requestBody(services, request, 'request'), decoded: query.decoded }
  },

  getResponseBody({ services }, { request }) {
    return describeBody(requestBody(services, request, 'response'))
  },

  downloadResponseBody({ services }, { request, query }) {
    return { kind: 'body', body: requestBody(services, request, 'response'), decoded: query.decoded }
  },

  async listParts({ services }, { request }, headers) {
    const { parts, hasOutside, quirks } = await listParts(services, request)
    headers.set('X-Outside-Parts', Number(hasOutside))
    headers.set('X-Multipart-Quirks', quirks.join(', '))
    return parts
  },

  async downloadPart({ services }, { request, params }) {
    const part = await openPart(services, request, Number(params.part))
    const file = fileFor(`part-${part.index}`, part.contentType)
    return { kind: 'untrusted', ...file, sendersFileName: part.filename, content: part.bytes }
  },

  explainSignature({ services }, { endpoint, request }) {
    return reportOnSignature(services, endpoint, request)
  },

  previewTemplate({ services }, { endpoint, request, body }) {
    return previewTemplate(services, endpoint, request, body)
  },
}

async function sendPage(
  context: Context,
  { scope, path, stored }: Listed,
  { q, count, ...page }: Input<typeof operations.listSessionRequests>['query'],
  headers: ReplyHeaders<'X-Total-Count' | 'Link'>,
): Promise<StreamedList<ApiRequest>> {
  const { services } = context
  const search = prepareSearch(services, scope, q, context.whileConnected())
  const { size, next, read } = await findPage(services, search, page)

  async function total(): Promise<number> {
    if (!search.filter) return stored()
    const hasEveryMatch = !next && page.before === undefined && !page.after
    return hasEveryMatch ? size : countMatches(services, search)
  }

  if (count) headers.set('X-Total-Count', await total())
  if (next) headers.set('Link', `<${pageUrl(context, path, next)}>; rel="next"`)
  return streamList(read(), toApiRequest)
}

function pageUrl({ baseUrl, rawQuery }: Context, path: string, page: Page): string {
  const parameters = Object.entries({ ...rawQuery(), ...page })
  const query = new URLSearchParams(parameters.map(([name, value]) => [name, String(value)]))
  return `${baseUrl}${path}?${query}`
}

function toApiStep({ examined, next, read }: SearchStep, total: number): Streamable<ApiSearchStep> {
  return { examined, total, next: next ?? null, requests: streamList(read(), toApiRequest) }
}
