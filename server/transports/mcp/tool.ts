// What a tool is, and the pieces that the tools share.
import * as z from 'zod'
import { endpointNameIn } from '#shared/capture-url.ts'
import type { OperationName } from '#shared/operations/index.ts'
import { shortTarget } from '#shared/request-target.ts'
import type { Endpoint, StoredRequest } from '../../base/model.ts'
import type { Actor } from '../../identity/actor.ts'
import { useEndpoint } from '../../operations/endpoints.ts'
import { prepareSearch, type Search } from '../../analysis/search.ts'
import type { Services } from '../../operations/services.ts'

/** In characters: about 6,000 tokens. A result that would be longer is paged or cut, and says so. */
export const RESULT_ROOM = 20_000

export interface Caller {
  services: Services
  actor: Actor
  sessionId: string
  /** This server's public URL, without a trailing slash. */
  baseUrl: string
  signal: AbortSignal
}

export interface Tool<Input extends z.ZodObject = z.ZodObject> {
  name: string
  /** The operation that it offers in a form for agents. It has that one's permission and hints. */
  operation: OperationName
  description: string
  /** Its result holds what strangers sent. */
  isUntrusted?: boolean
  input: Input
  run: (input: z.output<Input>, caller: Caller) => Promise<object>
}

export function defineTool<Input extends z.ZodObject>(tool: Tool<Input>): Tool {
  return tool as unknown as Tool
}

export const endpointName = z.string().describe('The endpoint\'s friendlyId, id or capture URL.')
export const requestId = z.string().describe('The request\'s id, or "latest".')
export const before = z.int().positive().optional().describe('The nextBefore of the previous page.')

export const filter = z.string().default('').describe([
  'Terms joined by spaces (AND), with OR and parentheses. NOT or a leading hyphen negates a term, as in -status:2xx. A bare word or "phrase" searches URL, headers and bodies.',
  'Fields: method:POST host:api.* path:/orders/* status:5xx header.x-github-event:push query.page:2 form.user:ann json.data.id:42 size:>1kb since:10m signature:invalid mirror:failed rpc:tools/call tool:search is:error is:held.',
  'Values take * and /regex/. Empty matches every request.',
].join(' '))

export function endpointOf({ services, sessionId }: Caller, name: string): Promise<Endpoint> {
  return useEndpoint(services, sessionId, endpointNameIn(name))
}

export async function searchOf(caller: Caller, input: { endpoint: string, filter: string }): Promise<Search> {
  return prepareSearch(caller.services, await endpointOf(caller, input.endpoint), input.filter, caller.signal)
}

export function cut(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length).toWellFormed()}… (${text.length - length} more characters)` : text
}

export function summarise(request: StoredRequest): object {
  return {
    id: request.id,
    seq: request.seq,
    receivedAt: new Date(request.createdAt).toISOString(),
    method: request.method,
    path: cut(shortTarget(request), 200),
    label: request.label,
    bodyBytes: request.body?.length ?? 0,
    answered: request.response?.status,
    outcome: request.outcome === 'complete' ? undefined : request.outcome,
    quirks: request.quirks?.length ? request.quirks : undefined,
    signature: request.signature?.status,
    mirror: request.mirror?.state,
    messages: request.messageCount,
    call: request.rpc && (request.rpc.inputRequired ? 'input required' : request.rpc.failure ?? request.rpc.status),
    hold: request.hold?.state,
    redacted: request.isRedacted,
  }
}

/** As many of the items as fit, and at least one. */
export function fitting<Item>(items: Item[], room = RESULT_ROOM): Item[] {
  const end = items.findIndex(item => (room -= JSON.stringify(item).length) < 0)
  return end === -1 ? items : items.slice(0, Math.max(end, 1))
}
