import { defineEventHandler } from 'h3'
import { Refusal } from '#server/base/errors.ts'

export default defineEventHandler(async (event) => {
  const { isReady, store } = event.context.services
  if (!await isReady()) throw new Refusal(503, 'Tapline is shutting down, or a test write to its store has failed.', { fault: store.lastFault })
  return { ok: true }
})
