import { defineEventHandler } from 'h3'
import { endpointChangesSchema } from '#shared/schemas/endpoint.ts'
import { readJson } from '#server/api/_lib/input.ts'
import { requireLlmRoutes } from '#server/api/_lib/llm.ts'
import { toApiEndpoint } from '#server/api/_lib/shapes.ts'
import { createEndpoint } from '#server/operations/endpoints.ts'

export default defineEventHandler(async (event) => {
  const { services } = event.context
  requireLlmRoutes(event)
  const changes = await readJson(event, endpointChangesSchema)
  return toApiEndpoint(event, await createEndpoint(services, (await services.sessions.shared()).id, changes))
})
