import { defineEventHandler } from 'h3'
import { narrowingQuerySchema } from '#shared/schemas/request.ts'
import { requireEndpoint, searchOf } from '#server/api/_lib/caller.ts'
import { readQuery } from '#server/api/_lib/input.ts'
import { OK } from '#server/api/_lib/shapes.ts'
import { clearRequests, deleteMatches } from '#server/operations/requests.ts'

export default defineEventHandler(async (event) => {
  const { services } = event.context
  const endpoint = await requireEndpoint(event)
  const { q } = readQuery(event, narrowingQuerySchema)
  if (q) return { ...OK, deleted: await deleteMatches(services, searchOf(event, endpoint, q)) }
  await clearRequests(services, endpoint)
  return OK
})
