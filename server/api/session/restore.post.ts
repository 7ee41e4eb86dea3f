import { defineEventHandler } from 'h3'
import { restoreSchema } from '#shared/schemas/access.ts'
import { callerAddress, enterSession } from '#server/api/_lib/caller.ts'
import { readJson, SMALL_LIMIT } from '#server/api/_lib/input.ts'

export default defineEventHandler(async (event) => {
  const address = callerAddress(event)
  const { sessionId: friendlyId } = await readJson(event, restoreSchema, SMALL_LIMIT)
  const session = await event.context.services.sessions.restore(friendlyId, address)
  await enterSession(event, session)
  return { ok: true, success: true, sessionId: session.friendlyId }
})
