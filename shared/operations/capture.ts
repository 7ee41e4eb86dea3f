import { ANY_TYPE, type Operations } from './operation.ts'

export const operations = {
  capture: {
    route: 'POST /api/payload/{token}',
    summary: 'Capture a request. Any method, sub-path and query will do',
    permission: 'server.public',
    upload: ANY_TYPE,
    reply: ANY_TYPE,
    servedBy: 'capture',
  },
} as const satisfies Operations
