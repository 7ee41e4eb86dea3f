import type { operations } from '#shared/operations/requests.ts'
import { countMatches, gatherStats, prepareSearch } from '../../analysis/search.ts'
import { waitForMatch } from '../../analysis/wait.ts'
import type { Endpoint, Page } from '../../base/model.ts'
import { describeBody, requestBody } from '../bodies.ts'
import type { Context } from '../context.ts'
import { fileFor } from '../file-names.ts'
import { OK, type Handlers } from '../handler.ts'
import { listParts, openPart } from '../parts.ts'
import { annotateRequest, clearRequests, deleteMatches, deleteRequest, findPage } from '../requests.ts'
import { streamList } from '../results.ts'
import { previewTemplate } from '../settings.ts'
import { toApiRequest } from '../shapes.ts'
import { reportOnSignature } from '../signatures.ts'

export const handlers: Handlers<typeof operations> = {
  async listRequests(context, { endpoint, query: { q, count, ...page } }, headers) {
    const { services } = context
    const search = prepareSearch(services, endpoint, q, context.whileConnected())
    const { size, next, read } = await findPage(services, search, page)

    async function total(): Promise<number> {
      if (!search.filter) return endpoint.requestCount
      const hasEveryMatch = !next && page.before === undefined && !page.after
      return hasEveryMatch ? size : countMatches(services, search)
    }

    if (count) headers.set('X-Total-Count', await total())
    if (next) headers.set('Link', `<${pageUrl(context, endpoint, next)}>; rel="next"`)
    return streamList(read(), toApiRequest)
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

function pageUrl({ baseUrl, rawQuery }: Context, endpoint: Endpoint, page: Page): string {
  const parameters = Object.entries({ ...rawQuery(), ...page })
  const query = new URLSearchParams(parameters.map(([name, value]) => [name, String(value)]))
  return `${baseUrl}/api/token/${endpoint.id}/requests?${query}`
}
