import { defineEventHandler } from 'h3'
import { headerMapToPairs, withheldWarnings } from '#shared/reply-headers.ts'
import { endpointChangesSchema } from '#shared/schemas/endpoint.ts'
import { requireEndpoint } from '#server/api/_lib/caller.ts'
import { readJson } from '#server/api/_lib/input.ts'
import { OK } from '#server/api/_lib/shapes.ts'
import { updateEndpoint } from '#server/operations/endpoints.ts'

export default defineEventHandler(async (event) => {
  const endpoint = await requireEndpoint(event)
  const changes = await readJson(event, endpointChangesSchema)
  await updateEndpoint(event.context.services, endpoint, changes)
  const warnings = withheldWarnings(headerMapToPairs(changes.responseHeaders))
  return warnings.length > 0 ? { ...OK, warnings } : OK
})
