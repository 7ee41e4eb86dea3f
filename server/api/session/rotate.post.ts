import { defineEventHandler } from 'h3'
import { cookieSubject } from '#server/identity/sessions.ts'
import { enterSession, requireSession } from '#server/api/_lib/caller.ts'
import { toApiSession } from '#server/api/_lib/shapes.ts'

/** The caller's own page reconnects when its stream closes, and with the old cookie would land in a new session. */
const COOKIE_TRAVEL_MS = 500

export default defineEventHandler(async (event) => {
  const { sessions, streams } = event.context.services
  const old = await requireSession(event)
  const session = await sessions.rotate(old)
  if (!event.context.key) await enterSession(event, session)
  setTimeout(() => void streams.closeOpenedWith(cookieSubject(old)), COOKIE_TRAVEL_MS)
  return toApiSession(session)
})
