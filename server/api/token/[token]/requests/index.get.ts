import { defineEventHandler, getQuery, setResponseHeader } from 'h3'
import { pageSchema } from '#shared/schemas/request.ts'
import { requireEndpoint, searchOf } from '#server/api/_lib/caller.ts'
import { readQuery } from '#server/api/_lib/input.ts'
import { sendJsonArray } from '#server/api/_lib/json-stream.ts'
import { toApiRequest } from '#server/api/_lib/shapes.ts'
import { publicUrl } from '#server/base/http/public-url.ts'
import { findPage } from '#server/operations/requests.ts'
import { countMatches } from '#server/analysis/search.ts'

export default defineEventHandler(async (event) => {
  const { services } = event.context
  const endpoint = await requireEndpoint(event)
  const { q, count, ...page } = readQuery(event, pageSchema)
  const search = searchOf(event, endpoint, q)
  const { size, next, read } = await findPage(services, search, page)

  const isEveryMatch = !next && page.before === undefined && !page.after
  if (count) setResponseHeader(event, 'X-Total-Count', !search.filter ? endpoint.requestCount : isEveryMatch ? size : await countMatches(services, search))
  if (next) {
    const query = new URLSearchParams(Object.entries({ ...getQuery(event), ...next }).map(([name, value]) => [name, String(value)]))
    setResponseHeader(event, 'Link', `<${publicUrl(event.node.req, services.config, `/api/token/${endpoint.id}/requests?${query}`)}>; rel="next"`)
  }
  return sendJsonArray(event, read(), toApiRequest)
})
