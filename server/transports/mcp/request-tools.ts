import * as z from 'zod'
import { headerText, type HeaderPairs } from '#shared/headers.ts'
import { replaySchema } from '#shared/schemas/replay.ts'
import { previewBody } from '../../inspect/body.ts'
import type { RequestScope, StoredRequest } from '../../base/model.ts'
import { requestBody, type ReadableBody } from '../../operations/bodies.ts'
import { deliveryBody } from '../../operations/delivery-bodies.ts'
import { listEndpoints } from '../../operations/endpoints.ts'
import { listMessages } from '../../operations/proxy.ts'
import { replayRequest } from '../../operations/replay.ts'
import { deleteMatches, findRequest, listRequests } from '../../operations/requests.ts'
import { countMatches, prepareSearch, type Search } from '../../analysis/search.ts'
import { waitForMatch } from '../../analysis/wait.ts'
import { before, cut, defineTool, endpointName, endpointOf, filter, fitting, requestId, RESULT_ROOM, searchOf, summarise, type Caller } from './tool.ts'

const MAX_READ_BYTES = 16 * 1024 * 1024
const HEADER_ROOM = 4000
const ANSWER_ROOM = 2000
const BODY_ROOM = 8000

const endpointOrAll = endpointName.optional()
  .describe('The endpoint\'s friendlyId, id or capture URL. Leave it out to take all endpoints.')

async function searchAnywhere(
  caller: Caller,
  { endpoint, filter }: { endpoint?: string, filter: string },
): Promise<Search<RequestScope>> {
  const scope = endpoint === undefined ? { sessionId: caller.sessionId } : await endpointOf(caller, endpoint)
  return prepareSearch(caller.services, scope, filter, caller.signal)
}

/** Each summary names its endpoint as the other tools take it. */
async function withEndpoints({ services, sessionId }: Caller, requests: StoredRequest[]): Promise<object[]> {
  const endpoints = await listEndpoints(services, sessionId)
  const names = new Map(endpoints.map(({ id, friendlyId }) => [id, friendlyId]))
  return requests.map(request => ({ endpoint: names.get(request.endpointId) ?? request.endpointId, ...summarise(request) }))
}

function headerLines(headers: HeaderPairs, room: number): string[] {
  const lines = fitting(headers.map(([name, value]) => cut(`${name}: ${headerText(value)}`, 500)), room)
  return lines.length < headers.length ? [...lines, `… (${headers.length - lines.length} more headers)`] : lines
}

async function readBody({ open, rawHeaders }: ReadableBody, offset: number, room: number): Promise<object> {
  const { text, bytes, decodeError, isPartial } = await previewBody(open, rawHeaders, MAX_READ_BYTES)
  const whole = text ?? bytes.toString('base64')
  // Escapes can make a text six times as long.
  while (JSON.stringify(whole.slice(offset, offset + room)).length > RESULT_ROOM / 2) room = Math.floor(room / 8) * 4
  const end = offset + room
  return { [text === undefined ? 'base64' : 'text']: whole.slice(offset, end), nextBodyOffset: end < whole.length ? end : undefined, endsEarly: isPartial || undefined, decodeError }
}

async function inFull({ services }: Caller, request: StoredRequest, offset = 0): Promise<object> {
  const body = await readBody(requestBody(services, request, 'request'), offset, BODY_ROOM)
  if (offset > 0) return { id: request.id, body }
  const { response } = request
  const answer = response && { status: response.status, rule: response.rule, error: response.error ?? undefined, origin: response.origin, timings: response.timings, headers: headerLines(response.rawHeaders, ANSWER_ROOM) }
  return {
    ...summarise(request),
    from: request.remoteIp,
    signature: request.signature,
    rpc: request.rpc && { ...request.rpc, members: request.rpc.members && fitting(request.rpc.members, ANSWER_ROOM) },
    note: request.note,
    headers: headerLines(request.rawHeaders, HEADER_ROOM),
    body,
    response: answer && { ...answer, body: await readBody(requestBody(services, request, 'response'), 0, ANSWER_ROOM) },
  }
}

export const requestTools = [
  defineTool({
    name: 'list_requests',
    operation: 'listRequests',
    description: 'Lists or searches the requests of one endpoint or of all, newest first, as short summaries. Use get_request for headers and body.',
    isUntrusted: true,
    input: z.strictObject({ endpoint: endpointOrAll, filter, limit: z.int().min(1).max(100).default(20), before }),
    async run({ limit, before, ...input }, caller) {
      const { requests, next } = await listRequests(caller.services, await searchAnywhere(caller, input), { limit, before })
      const shown = fitting(input.endpoint === undefined ? await withEndpoints(caller, requests) : requests.map(summarise))
      return { requests: shown, nextBefore: next || shown.length < requests.length ? requests[shown.length - 1]?.seq : undefined }
    },
  }),

  defineTool({
    name: 'count_requests',
    operation: 'listRequests',
    description: 'Counts the requests that match a filter, of one endpoint or of all.',
    input: z.strictObject({ endpoint: endpointOrAll, filter }),
    run: async (input, caller) => ({ count: await countMatches(caller.services, await searchAnywhere(caller, input)) }),
  }),

  defineTool({
    name: 'get_request',
    operation: 'getRequest',
    description: 'Reads one request: its headers as sent, its decoded body, the verdict on its signature and the answer that it got. A long body comes in pages.',
    isUntrusted: true,
    input: z.strictObject({ endpoint: endpointName, request: requestId.default('latest'), bodyOffset: z.int().min(0).default(0).describe('The nextBodyOffset of the previous page.') }),
    run: async ({ endpoint, request, bodyOffset }, caller) => inFull(caller, await findRequest(caller.services, await endpointOf(caller, endpoint), request), bodyOffset),
  }),

  defineTool({
    name: 'list_messages',
    operation: 'listMessages',
    description: 'Reads the messages of a WebSocket that went through the proxy, oldest first. Long ones are shortened.',
    isUntrusted: true,
    input: z.strictObject({ endpoint: endpointName, request: requestId, after: z.int().min(0).default(0).describe('The nextAfter of the previous page.') }),
    async run({ endpoint, request: id, after }, caller) {
      const request = await findRequest(caller.services, await endpointOf(caller, endpoint), id)
      const messages = fitting((await listMessages(caller.services, request, { after, limit: 100 })).map(message => ({ ...message, data: cut(message.data, ANSWER_ROOM) })))
      return { messages, nextAfter: after + messages.length < (request.messageCount ?? 0) ? after + messages.length : undefined }
    },
  }),

  defineTool({
    name: 'wait_for_request',
    operation: 'waitForRequest',
    description: 'Returns the oldest request that matches, waiting for it if none is stored yet. To wait for the next one, give the seq of the last that you saw as "after".',
    isUntrusted: true,
    input: z.strictObject({ endpoint: endpointName, filter, after: z.int().min(0).default(0), timeoutSeconds: z.number().min(0).max(600).default(30) }),
    async run({ after, timeoutSeconds, ...input }, caller) {
      const { request } = await waitForMatch(caller.services, await searchOf(caller, input), { after, timeoutMs: timeoutSeconds * 1000 })
      return request ? inFull(caller, request) : { timedOut: true }
    },
  }),

  defineTool({
    name: 'replay_request',
    operation: 'replayRequest',
    description: 'Has the server send a stored request to a URL, unchanged or with edits, and returns the answer. "resign" signs it anew with the endpoint\'s secret. Private addresses work only if the operator allows them.',
    isUntrusted: true,
    input: replaySchema.safeExtend({ endpoint: endpointName, request: requestId }),
    async run({ endpoint: name, request: id, ...replay }, caller) {
      const { services } = caller
      const endpoint = await endpointOf(caller, name)
      const request = await findRequest(services, endpoint, id)
      const { id: deliveryId, response, durationMs, error } = await replayRequest(services, endpoint, request, replay)
      if (!response) return { durationMs, error }
      const body = await readBody(await deliveryBody(caller, request, deliveryId, 'response'), 0, BODY_ROOM)
      return { status: response.status, durationMs, error, headers: headerLines(response.rawHeaders, HEADER_ROOM), body }
    },
  }),

  defineTool({
    name: 'clear_requests',
    operation: 'deleteRequests',
    description: 'Deletes the requests of an endpoint that match a filter, or without one all of them, for good. The endpoint stays.',
    input: z.strictObject({ endpoint: endpointName, filter }),
    run: async (input, caller) => ({ deleted: await deleteMatches(caller.services, await searchOf(caller, input)) }),
  }),
]
