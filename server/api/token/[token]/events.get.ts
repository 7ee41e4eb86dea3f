import { defineEventHandler } from 'h3'
import { requireEndpoint, requireSession } from '#server/api/_lib/caller.ts'
import { streamEvents } from '#server/api/_lib/event-stream.ts'

export default defineEventHandler(async (event) => {
  const session = await requireSession(event)
  return streamEvents(event, session, await requireEndpoint(event, session))
})
