import { defineEventHandler } from 'h3'
import { requireSession } from '#server/api/_lib/caller.ts'
import { sendJsonArray } from '#server/api/_lib/json-stream.ts'
import { toApiListedEndpoint } from '#server/api/_lib/shapes.ts'
import { endpointsInFull } from '#server/operations/endpoints.ts'

export default defineEventHandler(async (event) => {
  const session = await requireSession(event)
  return sendJsonArray(event, endpointsInFull(event.context.services, session.id), endpoint => toApiListedEndpoint(event, endpoint))
})
