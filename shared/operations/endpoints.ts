import * as z from 'zod'
import { endpointChangesSchema } from '../schemas/endpoint.ts'
import { endpoint, listedEndpoint } from '../schemas/replies/endpoints.ts'
import { ok } from '../schemas/replies/parts.ts'
import { ENDPOINT, type Operations } from './operation.ts'

export const operations = {
  listEndpoints: {
    route: 'GET /api/token',
    summary: 'List the endpoints, newest first',
    permission: 'endpoints.read',
    reply: z.array(listedEndpoint),
  },
  createEndpoint: {
    route: 'POST /api/token',
    summary: 'Create an endpoint',
    permission: 'endpoints.write',
    body: endpointChangesSchema,
    reply: endpoint,
  },
  deleteAllEndpoints: {
    route: 'DELETE /api/token',
    summary: 'Delete every endpoint',
    permission: 'endpoints.write',
    reply: ok,
  },
  getEndpoint: {
    route: `GET ${ENDPOINT}`,
    summary: 'Read an endpoint',
    permission: 'endpoints.read',
    reply: endpoint,
  },
  updateEndpoint: {
    route: `PATCH ${ENDPOINT}`,
    summary: 'Change an endpoint. Omitted fields stay',
    permission: 'endpoints.write',
    body: endpointChangesSchema,
    reply: ok.extend({ warnings: z.array(z.string()).optional() }),
  },
  deleteEndpoint: {
    route: `DELETE ${ENDPOINT}`,
    summary: 'Delete an endpoint and its requests',
    permission: 'endpoints.write',
    reply: ok,
  },
} as const satisfies Operations
