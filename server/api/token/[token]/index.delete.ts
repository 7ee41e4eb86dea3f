import { defineEventHandler } from 'h3'
import { requireEndpoint } from '#server/api/_lib/caller.ts'
import { OK } from '#server/api/_lib/shapes.ts'
import { deleteEndpoint } from '#server/record/removal.ts'

export default defineEventHandler(async (event) => {
  await deleteEndpoint(event.context.services, await requireEndpoint(event))
  return OK
})
