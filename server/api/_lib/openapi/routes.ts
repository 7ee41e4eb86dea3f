// Every route, with the schemas that it validates its input by. A test fails if one is missing here.
import * as z from 'zod'
import { loginSchema, newKeySchema, restoreSchema } from '#shared/schemas/access.ts'
import { previewSchema } from '#shared/schemas/answers.ts'
import { askSchema, callsSchema, stdioSchema } from '#shared/schemas/calls.ts'
import { endpointChangesSchema } from '#shared/schemas/endpoint.ts'
import { decisionSchema, enterSchema, holdsQuerySchema } from '#shared/schemas/holds.ts'
import { replayMatchesSchema, replaySchema, reportSchema } from '#shared/schemas/replay.ts'
import * as input from '#shared/schemas/request.ts'
import * as calls from './call-replies.ts'
import * as reply from './replies.ts'

/** JSON by its schema, or anything else by its media type. */
export type Content = z.ZodType | string

export interface Route {
  summary: string
  query?: z.ZodObject
  body?: Content[]
  reply: Content
  status?: number
  /** The statuses of its other successes, and what they mean. */
  also?: Record<number, string>
  isPublic?: boolean
}

const { ok } = reply
const ANY = '*/*'
const TOKEN = '/api/token/{token}'
const REQUEST = `${TOKEN}/requests/{request}`
const DELIVERY = `${REQUEST}/deliveries/{delivery}`
const withMessage = ok.extend({ message: z.string() })

function bodyRoutes(path: string, what: string): Record<string, Route> {
  return {
    [`GET ${path}`]: { summary: `Read ${what}, decoded`, reply: reply.body },
    [`GET ${path}/download`]: { summary: `Download ${what}, byte for byte`, query: input.downloadQuerySchema, reply: ANY, also: { 206: 'The Range that was asked for' } },
  }
}

export const ROUTES = {
  'Capture': {
    'POST /api/payload/{token}': { summary: 'Capture a request. Any method, sub-path and query will do', body: [ANY], reply: ANY, isPublic: true },
  },
  'Endpoints': {
    'GET /api/token': { summary: 'List the endpoints, newest first', reply: z.array(reply.listedToken) },
    'POST /api/token': { summary: 'Create an endpoint', body: [endpointChangesSchema], reply: reply.token },
    'DELETE /api/token': { summary: 'Delete every endpoint', reply: ok },
    [`GET ${TOKEN}`]: { summary: 'Read an endpoint', reply: reply.token },
    [`PATCH ${TOKEN}`]: { summary: 'Change an endpoint. Omitted fields stay', body: [endpointChangesSchema], reply: ok.extend({ warnings: z.array(z.string()).optional() }) },
    [`DELETE ${TOKEN}`]: { summary: 'Delete an endpoint and its requests', reply: ok },
  },
  'Requests': {
    [`GET ${TOKEN}/requests`]: { summary: 'List or search the requests: newest first, or with "after" oldest first', query: input.pageSchema, reply: z.array(reply.request) },
    [`DELETE ${TOKEN}/requests`]: { summary: 'Delete the requests, or those that match', query: input.narrowingQuerySchema, reply: ok.extend({ deleted: z.number().optional() }) },
    [`GET ${TOKEN}/wait`]: { summary: 'Wait for the first request that matches', query: input.waitQuerySchema, reply: reply.request, also: { 204: 'None came in time' } },
    [`GET ${TOKEN}/stats`]: { summary: 'Summarise the requests that match', query: input.filterQuerySchema, reply: reply.stats },
    [`GET ${REQUEST}`]: { summary: 'Read a request', reply: reply.request },
    [`PATCH ${REQUEST}`]: { summary: 'Pin a request, or add a note', body: [input.annotationSchema], reply: ok },
    [`DELETE ${REQUEST}`]: { summary: 'Delete a request', reply: ok },
    ...bodyRoutes(`${REQUEST}/body`, 'a request\'s body'),
    ...bodyRoutes(`${REQUEST}/response/body`, 'the body that was answered'),
    [`GET ${REQUEST}/parts`]: { summary: 'List the parts of a multipart body', reply: z.array(reply.part) },
    [`GET ${REQUEST}/parts/{part}`]: { summary: 'Download one part', reply: ANY },
    [`GET ${REQUEST}/signature`]: { summary: 'Explain the verdict on a signature', reply: reply.signatureReport },
    [`POST ${REQUEST}/preview`]: { summary: 'Fill a response template from a request', body: [previewSchema], reply: reply.preview },
  },
  'Files': {
    [`GET ${REQUEST}/raw`]: { summary: 'Get a request as HTTP text', query: input.rawQuerySchema, reply: ANY },
    [`GET ${REQUEST}/snippet`]: { summary: 'Get code that sends a request again', query: input.snippetQuerySchema, reply: 'text/plain' },
    [`GET ${TOKEN}/export`]: { summary: 'Export the requests that match', query: input.exportQuerySchema, reply: ANY },
    [`POST ${TOKEN}/import`]: { summary: 'Import a HAR, JSONL or .http file, or curl commands', body: [ANY], reply: ok.extend({ imported: z.number(), evicted: z.number().optional() }) },
    [`POST ${TOKEN}/ingest`]: { summary: 'Store one request, given as HTTP text', body: [input.ingestSchema, 'message/http'], query: input.ingestAddressesSchema, reply: reply.ingested },
  },
  'Deliveries': {
    [`POST ${REQUEST}/replay`]: { summary: 'Send a request again', body: [replaySchema], reply: reply.delivery },
    [`POST ${TOKEN}/replay`]: { summary: 'Send the requests that match again', query: input.narrowingQuerySchema, body: [replayMatchesSchema], reply: reply.replayed },
    [`POST ${TOKEN}/send`]: { summary: 'Store a new request, and send it', body: [replaySchema], reply: reply.delivery },
    [`GET ${REQUEST}/deliveries`]: { summary: 'List a request\'s deliveries, oldest first', reply: z.array(reply.delivery) },
    [`POST ${REQUEST}/deliveries`]: { summary: 'Record a delivery that the caller made itself', body: [reportSchema], reply: reply.delivery },
    ...bodyRoutes(`${DELIVERY}/body`, 'the body that a delivery sent'),
    ...bodyRoutes(`${DELIVERY}/response/body`, 'the body that a delivery got back'),
    [`GET ${TOKEN}/mirror`]: { summary: 'Count what the mirror has not delivered', reply: reply.mirrorQueue },
    [`POST ${TOKEN}/retry`]: { summary: 'Queue all that the mirror gave up again', reply: ok.extend({ retried: z.number() }) },
    [`POST ${REQUEST}/retry`]: { summary: 'Queue one request for the mirror again', reply: ok },
  },
  'Proxy': {
    'GET /api/proxy': { summary: 'Ask where the intercepting proxy is, and for the session\'s CA', reply: reply.proxy },
    'GET /api/proxy/ca.pem': { summary: 'Download the session\'s CA certificate', reply: 'application/x-pem-file' },
    'POST /api/proxy/ca/rotate': { summary: 'Replace the session\'s CA', reply: reply.authority },
    [`GET ${REQUEST}/messages`]: { summary: 'List a WebSocket\'s messages, oldest first', query: input.messagePageSchema, reply: z.array(reply.message) },
  },
  'Calls': {
    [`POST ${TOKEN}/calls`]: { summary: 'Record one call that an agent made itself, or an array of them', body: [callsSchema], reply: ok.extend({ recorded: z.number() }) },
    [`GET ${REQUEST}/call`]: { summary: 'Read a JSON-RPC message and its results, wherever those came', reply: calls.call },
    [`GET ${TOKEN}/tools`]: { summary: 'List each server\'s tools as last seen, and their changes', reply: z.array(calls.toolList) },
    [`GET ${TOKEN}/health`]: { summary: 'Ask how an endpoint is doing, and which alerts it has fired', reply: calls.health },
    [`POST ${TOKEN}/stdio`]: { summary: 'Record lines of a stdio server, as "tapline wrap" does', body: [stdioSchema], reply: ok },
    [`POST ${TOKEN}/stdio/ask`]: { summary: 'Record one line, and wait until the rules let it pass or answer it', body: [askSchema], reply: calls.verdict },
  },
  'Holds': {
    'GET /api/holds': { summary: 'List the session\'s held requests, oldest first', query: holdsQuerySchema, reply: z.array(reply.request) },
    [`POST ${REQUEST}/unmask`]: { summary: 'Read a held request as it was sent, where it is stored masked', reply: reply.unmasked },
    [`POST ${REQUEST}/decision`]: { summary: 'Approve, deny or answer a held request. A second decision is 409', body: [decisionSchema], reply: ok.extend({ request: reply.request }) },
  },
  'Events': {
    'GET /api/events': { summary: 'Stream the session\'s events. Last-Event-ID resumes', reply: 'text/event-stream' },
    [`GET ${TOKEN}/events`]: { summary: 'Stream one endpoint\'s events', reply: 'text/event-stream' },
  },
  'Access': {
    'GET /api/session': { summary: 'Read the session, starting one if need be', reply: reply.session },
    'DELETE /api/session': { summary: 'Delete the session and all that it owns', reply: ok },
    'GET /api/session/usage': { summary: 'Read what the session and its endpoints use, and their limits', reply: reply.usage },
    'POST /api/session/restore': { summary: 'Enter a session by its friendly ID', body: [restoreSchema], reply: ok.extend({ success: z.literal(true), sessionId: z.string() }) },
    'POST /api/session/rotate': { summary: 'Get a new friendly ID, and sign other browsers out', reply: reply.session },
    'POST /api/session/link': { summary: 'Make a link that opens the inbox on another device, once and within five minutes', reply: z.object({ url: z.string(), expiresAt: z.string() }) },
    'POST /api/session/enter': { summary: 'Enter a session by the code at the end of such a link', body: [enterSchema], reply: ok },
    'GET /api/keys': { summary: 'List the API keys', reply: z.array(reply.key) },
    'POST /api/keys': { summary: 'Create an API key, which is shown this once', body: [newKeySchema], reply: reply.key.extend({ key: z.string() }), status: 201 },
    'DELETE /api/keys/{key}': { summary: 'Revoke an API key', reply: ok },
    'POST /api/auth/login': { summary: 'Log in', body: [loginSchema], reply: withMessage, isPublic: true },
    'POST /api/auth/logout': { summary: 'Log out', reply: withMessage, isPublic: true },
    'GET /api/auth/status': { summary: 'Ask whether a login is needed', reply: reply.authStatus, isPublic: true },
  },
  'Server': {
    'POST /mcp': { summary: 'The MCP server. It needs an API key', body: ['application/json'], reply: ANY, also: { 202: 'A notification was taken' } },
    'GET /api/openapi.json': { summary: 'Get this document', reply: 'application/json' },
    'GET /healthz': { summary: 'Ask whether the server runs', reply: ok, isPublic: true },
    'GET /ready': { summary: 'Ask whether the server can store', reply: ok, isPublic: true },
    'GET /metrics': { summary: 'Get this node\'s metrics, for Prometheus. The bearer is METRICS_TOKEN', reply: 'text/plain' },
    'GET /version': { summary: 'Get the server\'s version', reply: z.object({ name: z.string(), version: z.string() }), isPublic: true },
  },
  'HTTP Inspector': {
    'GET /api/llm': { summary: 'Describe these routes', reply: reply.llmIndex },
    'POST /api/llm/token': { summary: 'Create a shared endpoint', body: [endpointChangesSchema], reply: reply.token },
    'GET /api/llm/token/{token}': { summary: 'Read its requests with their bodies, newest first', reply: reply.llmToken },
    'GET /api/llm/token/{token}/latest': { summary: 'Read its newest request', reply: reply.llmRequest },
    'PATCH /api/llm/token/{token}': { summary: 'Change its response: enabled, status, headers, body', body: [endpointChangesSchema], reply: ok },
    'DELETE /api/llm/token/{token}': { summary: 'Delete it', reply: ok },
  },
} satisfies Record<string, Record<string, Route>>
