import { defineEventHandler } from 'h3'
import { endpointChangesSchema } from '#shared/schemas/endpoint.ts'
import { requireSession } from '#server/api/_lib/caller.ts'
import { readJson } from '#server/api/_lib/input.ts'
import { toApiEndpoint } from '#server/api/_lib/shapes.ts'
import { createEndpoint } from '#server/operations/endpoints.ts'

export default defineEventHandler(async (event) => {
  const changes = await readJson(event, endpointChangesSchema)
  const session = await requireSession(event)
  return toApiEndpoint(event, await createEndpoint(event.context.services, session.id, changes))
})
