import { defineEventHandler } from 'h3'
import { endpointChangesSchema } from '#shared/schemas/endpoint.ts'
import { requireEndpoint } from '#server/api/_lib/caller.ts'
import { readJson } from '#server/api/_lib/input.ts'
import { OK } from '#server/api/_lib/shapes.ts'
import { updateEndpoint } from '#server/operations/endpoints.ts'
import { warningsAbout } from '#server/operations/settings.ts'

export default defineEventHandler(async (event) => {
  const endpoint = await requireEndpoint(event)
  const changes = await readJson(event, endpointChangesSchema)
  await updateEndpoint(event.context.services, endpoint, changes)
  const warnings = await warningsAbout(event.context.services, changes)
  return warnings.length > 0 ? { ...OK, warnings } : OK
})
