import { defineEventHandler } from 'h3'
import { Refusal } from '#server/errors.ts'

export default defineEventHandler(async (event) => {
  if (!await event.context.services.isReady()) throw new Refusal(503, 'Tapline is shutting down, or cannot write to its store. Check the log.')
  return { ok: true }
})
