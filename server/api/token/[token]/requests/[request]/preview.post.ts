import { defineEventHandler } from 'h3'
import { previewSchema } from '#shared/schemas/answers.ts'
import { requireEndpointAndRequest } from '#server/api/_lib/caller.ts'
import { readJson } from '#server/api/_lib/input.ts'
import { previewTemplate } from '#server/operations/settings.ts'

export default defineEventHandler(async (event) => {
  const [endpoint, request] = await requireEndpointAndRequest(event)
  return previewTemplate(event.context.services, endpoint, request, await readJson(event, previewSchema))
})
