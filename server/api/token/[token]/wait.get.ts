import { defineEventHandler } from 'h3'
import { waitQuerySchema } from '#shared/schemas/request.ts'
import { requireEndpoint, requireSession, whileAllowed } from '#server/api/_lib/caller.ts'
import { readQuery } from '#server/api/_lib/input.ts'
import { toApiRequest } from '#server/api/_lib/shapes.ts'
import { prepareSearch } from '#server/analysis/search.ts'
import { waitForMatch } from '#server/analysis/wait.ts'

export default defineEventHandler(async (event) => {
  const { services } = event.context
  const session = await requireSession(event)
  const endpoint = await requireEndpoint(event, session)
  const { q, after, timeout } = readQuery(event, waitQuerySchema)
  const { request } = await waitForMatch(services, prepareSearch(services, endpoint, q, await whileAllowed(event, session)), { after, timeoutMs: timeout * 1000 })
  // h3 answers null with 204.
  return request ? toApiRequest(request) : null
})
