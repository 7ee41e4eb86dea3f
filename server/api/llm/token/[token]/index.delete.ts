import { defineEventHandler } from 'h3'
import { requireSharedEndpoint } from '#server/api/_lib/llm.ts'
import { OK } from '#server/api/_lib/shapes.ts'
import { deleteEndpoint } from '#server/record/removal.ts'

export default defineEventHandler(async (event) => {
  await deleteEndpoint(event.context.services, await requireSharedEndpoint(event))
  return OK
})
