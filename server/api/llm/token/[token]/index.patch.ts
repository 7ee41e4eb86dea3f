import { defineEventHandler } from 'h3'
import { endpointChangesSchema } from '#shared/schemas/endpoint.ts'
import { readJson } from '#server/api/_lib/input.ts'
import { requireSharedEndpoint } from '#server/api/_lib/llm.ts'
import { OK } from '#server/api/_lib/shapes.ts'
import { updateEndpoint } from '#server/operations/endpoints.ts'

export default defineEventHandler(async (event) => {
  await updateEndpoint(event.context.services, await requireSharedEndpoint(event), await readJson(event, endpointChangesSchema))
  return OK
})
