import { defineEventHandler, getQuery, setResponseHeader } from 'h3'
import { pageSchema } from '#shared/schemas/request.ts'
import { requireEndpoint } from '#server/api/_lib/caller.ts'
import { readQuery } from '#server/api/_lib/input.ts'
import { toApiRequest } from '#server/api/_lib/shapes.ts'
import { publicUrl } from '#server/http/public-url.ts'
import { listRequests } from '#server/operations/requests.ts'

export default defineEventHandler(async (event) => {
  const { services } = event.context
  const endpoint = await requireEndpoint(event)
  const { requests, next } = await listRequests(services, endpoint, readQuery(event, pageSchema))

  setResponseHeader(event, 'X-Total-Count', endpoint.requestCount)
  if (next) {
    const query = new URLSearchParams(Object.entries({ ...getQuery(event), ...next }).map(([name, value]) => [name, String(value)]))
    setResponseHeader(event, 'Link', `<${publicUrl(event.node.req, services.config, `/api/token/${endpoint.id}/requests?${query}`)}>; rel="next"`)
  }
  return requests.map(toApiRequest)
})
