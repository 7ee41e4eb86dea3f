import * as z from 'zod'
import { previewSchema } from '../schemas/answers.ts'
import { body, part, preview } from '../schemas/replies/bodies.ts'
import { ok } from '../schemas/replies/parts.ts'
import { request, searchStep, signatureReport } from '../schemas/replies/requests.ts'
import { stats } from '../schemas/replies/stats.ts'
import {
  annotationSchema, downloadQuerySchema, filterQuerySchema, narrowingQuerySchema, pageSchema, waitQuerySchema,
} from '../schemas/request.ts'
import { ANY_TYPE, ENDPOINT, REQUEST, SMALL_BODY, type Operations } from './operation.ts'

const PAGE_HEADERS = {
  'X-Total-Count': 'How many requests match, on all pages.',
  'Link': 'The URL of the next page, if there is one.',
}

const stepSchema = pageSchema.omit({ count: true })

export const operations = {
  listRequests: {
    route: `GET ${ENDPOINT}/requests`,
    summary: 'List or search the requests: newest first, or with "after" oldest first',
    permission: 'requests.read',
    query: pageSchema,
    reply: z.array(request),
    replyHeaders: PAGE_HEADERS,
  },
  listSessionRequests: {
    route: 'GET /api/requests',
    summary: 'List or search the requests of all endpoints: newest first, or with "after" oldest first',
    permission: 'requests.read',
    query: pageSchema,
    reply: z.array(request),
    replyHeaders: PAGE_HEADERS,
  },
  searchRequests: {
    route: `GET ${ENDPOINT}/search`,
    summary: 'Search for a moment, and get the matches so far and the place to go on from',
    permission: 'requests.read',
    query: stepSchema,
    reply: searchStep,
  },
  searchSessionRequests: {
    route: 'GET /api/search',
    summary: 'Search all endpoints for a moment, and get the matches so far and the place to go on from',
    permission: 'requests.read',
    query: stepSchema,
    reply: searchStep,
  },
  deleteRequests: {
    route: `DELETE ${ENDPOINT}/requests`,
    summary: 'Delete the requests, or those that match',
    permission: 'requests.write',
    query: narrowingQuerySchema,
    reply: ok.extend({ deleted: z.number().optional() }),
  },
  waitForRequest: {
    route: `GET ${ENDPOINT}/wait`,
    summary: 'Wait for the first request that matches',
    permission: 'requests.read',
    query: waitQuerySchema,
    reply: request,
    replyHeaders: { 'X-Change': 'How far it got through the changes to stored requests. Give it to the next wait as "changedAfter".' },
    otherStatuses: { 204: 'None came in time' },
  },
  getStats: {
    route: `GET ${ENDPOINT}/stats`,
    summary: 'Summarise the requests that match',
    permission: 'requests.read',
    query: filterQuerySchema,
    reply: stats,
  },
  getRequest: {
    route: `GET ${REQUEST}`,
    summary: 'Read a request',
    permission: 'requests.read',
    reply: request,
  },
  annotateRequest: {
    route: `PATCH ${REQUEST}`,
    summary: 'Pin a request, or add a note',
    permission: 'requests.write',
    body: annotationSchema,
    limit: SMALL_BODY,
    reply: ok,
  },
  deleteRequest: {
    route: `DELETE ${REQUEST}`,
    summary: 'Delete a request',
    permission: 'requests.write',
    reply: ok,
  },
  getRequestBody: {
    route: `GET ${REQUEST}/body`,
    summary: 'Read a request\'s body, decoded',
    permission: 'requests.read',
    reply: body,
  },
  downloadRequestBody: {
    route: `GET ${REQUEST}/body/download`,
    summary: 'Download a request\'s body, byte for byte',
    permission: 'requests.read',
    query: downloadQuerySchema,
    reply: ANY_TYPE,
    otherStatuses: { 206: 'The Range that was asked for' },
  },
  getResponseBody: {
    route: `GET ${REQUEST}/response/body`,
    summary: 'Read the body that was answered, decoded',
    permission: 'requests.read',
    reply: body,
  },
  downloadResponseBody: {
    route: `GET ${REQUEST}/response/body/download`,
    summary: 'Download the body that was answered, byte for byte',
    permission: 'requests.read',
    query: downloadQuerySchema,
    reply: ANY_TYPE,
    otherStatuses: { 206: 'The Range that was asked for' },
  },
  listParts: {
    route: `GET ${REQUEST}/parts`,
    summary: 'List the parts of a multipart body',
    permission: 'requests.read',
    reply: z.array(part),
    replyHeaders: {
      'X-Outside-Parts': '1 if the body also has content that is in no part, such as a preamble, and otherwise 0.',
      'X-Multipart-Quirks': 'The ways in which the body is irregular, separated by commas. Empty if there are none.',
    },
  },
  downloadPart: {
    route: `GET ${REQUEST}/parts/{part}`,
    summary: 'Download one part',
    permission: 'requests.read',
    reply: ANY_TYPE,
  },
  explainSignature: {
    route: `GET ${REQUEST}/signature`,
    summary: 'Explain the verdict on a signature',
    permission: 'requests.read',
    reply: signatureReport,
  },
  previewTemplate: {
    route: `POST ${REQUEST}/preview`,
    summary: 'Fill a response template from a request',
    permission: 'endpoints.write',
    effect: 'reads',
    body: previewSchema,
    reply: preview,
  },
} as const satisfies Operations
