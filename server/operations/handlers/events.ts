import type { operations } from '#shared/operations/events.ts'
import type { Handlers } from '../handler.ts'

export const handlers: Handlers<typeof operations> = {
  streamSessionEvents() {
    return { kind: 'events' }
  },

  streamEndpointEvents(_context, { endpoint }) {
    return { kind: 'events', endpoint }
  },
}
