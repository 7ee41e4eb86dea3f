import { defineEventHandler, getRouterParam } from 'h3'
import { requireSession } from '#server/api/_lib/caller.ts'
import { OK } from '#server/api/_lib/shapes.ts'
import { revokeKey } from '#server/operations/sessions.ts'

export default defineEventHandler(async (event) => {
  await revokeKey(event.context.services, (await requireSession(event)).id, getRouterParam(event, 'key') ?? '')
  return OK
})
