import { defineEventHandler } from 'h3'
import { requireSession } from '#server/api/_lib/caller.ts'
import { OK } from '#server/api/_lib/shapes.ts'
import { deleteAllEndpoints } from '#server/operations/endpoints.ts'

export default defineEventHandler(async (event) => {
  const session = await requireSession(event)
  await deleteAllEndpoints(event.context.services, session.id)
  return OK
})
