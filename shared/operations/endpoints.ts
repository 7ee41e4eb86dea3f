import * as z from 'zod'
import { endpointChangesSchema } from '../schemas/endpoint.ts'
import { endpoint, listedEndpoint } from '../schemas/replies/endpoints.ts'
import { ok } from '../schemas/replies/parts.ts'
import { ENDPOINT, type Operations } from './operation.ts'

const ETAG = { ETag: 'Stands for the endpoint\'s settings. Traffic does not change it.' }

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
    replyHeaders: ETAG,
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
    replyHeaders: ETAG,
  },
  updateEndpoint: {
    route: `PATCH ${ENDPOINT}`,
    summary: 'Change an endpoint. Omitted fields stay',
    permission: 'endpoints.write',
    requestHeaders: { 'If-Match': 'The ETag of the settings that the change is meant for.' },
    body: endpointChangesSchema,
    reply: ok.extend({ warnings: z.array(z.string()).optional() }),
    replyHeaders: ETAG,
    refusals: { 412: 'The settings are no longer those that If-Match names, and nothing was saved' },
  },
  deleteEndpoint: {
    route: `DELETE ${ENDPOINT}`,
    summary: 'Delete an endpoint and its requests',
    permission: 'endpoints.write',
    reply: ok,
  },
} as const satisfies Operations
