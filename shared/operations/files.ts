import * as z from 'zod'
import { ok } from '../schemas/replies/parts.ts'
import { requestBasics } from '../schemas/replies/requests.ts'
import {
  exportQuerySchema, ingestAddressesSchema, ingestSchema, rawQuerySchema, snippetQuerySchema,
} from '../schemas/request.ts'
import { ANY_TYPE, ENDPOINT, REQUEST, type Operations } from './operation.ts'

export const operations = {
  getRawRequest: {
    route: `GET ${REQUEST}/raw`,
    summary: 'Get a request as HTTP text',
    permission: 'requests.read',
    query: rawQuerySchema,
    reply: ANY_TYPE,
  },
  getSnippet: {
    route: `GET ${REQUEST}/snippet`,
    summary: 'Get code that sends a request again',
    permission: 'requests.read',
    query: snippetQuerySchema,
    reply: 'text/plain',
  },
  exportRequests: {
    route: `GET ${ENDPOINT}/export`,
    summary: 'Export the requests that match',
    permission: 'requests.read',
    query: exportQuerySchema,
    reply: ANY_TYPE,
  },
  importRequests: {
    route: `POST ${ENDPOINT}/import`,
    summary: 'Import a HAR, JSONL or .http file, a Postman collection or curl commands',
    permission: 'requests.write',
    upload: ANY_TYPE,
    reply: ok.extend({
      imported: z.number(),
      evicted: z.number().optional(),
      skipped: z.object({ count: z.number(), reasons: z.array(z.string()) }).optional()
        .describe('The entries that hold no request, with the place and the reason of the first 20.'),
    }),
  },
  ingestRequest: {
    route: `POST ${ENDPOINT}/ingest`,
    summary: 'Store one request, given as HTTP text',
    permission: 'requests.write',
    body: ingestSchema,
    limit: {
      bytes: 16 * 1024 * 1024,
      cure: 'Send a larger request as the body itself, with Content-Type: message/http.',
    },
    upload: 'message/http',
    query: ingestAddressesSchema,
    reply: ok.extend({ request: requestBasics.pick({ id: true, method: true, url: true, createdAt: true }) }),
  },
} as const satisfies Operations
