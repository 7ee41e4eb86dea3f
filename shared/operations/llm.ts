// HTTP Inspector's routes for callers without cookies. They all work on one shared session.
import { endpointChangesSchema } from '../schemas/endpoint.ts'
import { endpoint } from '../schemas/replies/endpoints.ts'
import { llmEndpoint, llmIndex, llmRequest } from '../schemas/replies/llm.ts'
import { ok } from '../schemas/replies/parts.ts'
import type { Operations } from './operation.ts'

export const operations = {
  describeSharedRoutes: {
    route: 'GET /api/llm',
    summary: 'Describe these routes',
    permission: 'server.describe',
    feature: 'llm',
    reply: llmIndex,
  },
  createSharedEndpoint: {
    route: 'POST /api/llm/token',
    summary: 'Create a shared endpoint',
    permission: 'endpoints.write',
    feature: 'llm',
    body: endpointChangesSchema,
    reply: endpoint,
  },
  listSharedRequests: {
    route: 'GET /api/llm/token/{token}',
    summary: 'Read its requests with their bodies, newest first',
    permission: 'requests.read',
    feature: 'llm',
    reply: llmEndpoint,
  },
  getLatestSharedRequest: {
    route: 'GET /api/llm/token/{token}/latest',
    summary: 'Read its newest request',
    permission: 'requests.read',
    feature: 'llm',
    reply: llmRequest,
  },
  updateSharedEndpoint: {
    route: 'PATCH /api/llm/token/{token}',
    summary: 'Change its response: enabled, status, headers, body',
    permission: 'endpoints.write',
    feature: 'llm',
    body: endpointChangesSchema,
    reply: ok,
  },
  deleteSharedEndpoint: {
    route: 'DELETE /api/llm/token/{token}',
    summary: 'Delete it',
    permission: 'endpoints.write',
    feature: 'llm',
    reply: ok,
  },
} as const satisfies Operations
