import { defineEventHandler } from 'h3'
import { requireSession } from '#server/api/_lib/caller.ts'
import { toApiSession } from '#server/api/_lib/shapes.ts'

export default defineEventHandler(async (event) => {
  const session = toApiSession(await requireSession(event, { renewCookie: true }))
  // The friendly ID would restore the session, with the right to write.
  return event.context.key?.readOnly ? { ...session, friendlyId: null } : session
})
