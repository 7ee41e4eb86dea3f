import { defineEventHandler } from 'h3'
import { SESSION_COOKIE } from '#shared/reply-headers.ts'
import { requireSession } from '#server/api/_lib/caller.ts'
import { clearCookie } from '#server/api/_lib/cookies.ts'
import { OK } from '#server/api/_lib/shapes.ts'
import { deleteSession } from '#server/operations/sessions.ts'

export default defineEventHandler(async (event) => {
  await deleteSession(event.context.services, (await requireSession(event)).id)
  if (!event.context.key) clearCookie(event, SESSION_COOKIE)
  return OK
})
