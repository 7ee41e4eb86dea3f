import { ENDPOINT, type Operations } from './operation.ts'

export const operations = {
  streamSessionEvents: {
    route: 'GET /api/events',
    summary: 'Stream the session\'s events. Last-Event-ID resumes',
    permission: 'requests.read',
    reply: 'text/event-stream',
  },
  streamEndpointEvents: {
    route: `GET ${ENDPOINT}/events`,
    summary: 'Stream one endpoint\'s events',
    permission: 'requests.read',
    reply: 'text/event-stream',
  },
} as const satisfies Operations
