import { defineEventHandler } from 'h3'
import { requireSession } from '#server/api/_lib/caller.ts'
import { toApiListedEndpoint } from '#server/api/_lib/shapes.ts'
import { listEndpoints } from '#server/operations/endpoints.ts'

export default defineEventHandler(async (event) => {
  const session = await requireSession(event)
  return (await listEndpoints(event.context.services, session.id)).map(endpoint => toApiListedEndpoint(event, endpoint))
})
