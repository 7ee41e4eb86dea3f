// Views of recorded MCP and JSON-RPC traffic. No tool decides on a held request, or an agent could approve its own.
import { createPatch } from 'diff'
import * as z from 'zod'
import type { CallStats } from '#shared/rpc.ts'
import { readCall } from '../../operations/calls.ts'
import { readHealth } from '../../operations/health.ts'
import { listRequests } from '../../operations/requests.ts'
import { gatherStats } from '../../analysis/search.ts'
import { TOOL_LISTS } from '../../analysis/calls.ts'
import { toolLists } from '../../operations/tool-lists.ts'
import { before, cut, defineTool, endpointName, endpointOf, filter, fitting, RESULT_ROOM, searchOf } from './tool.ts'

const PART_ROOM = RESULT_ROOM / 8
const PAYLOAD_ROOM = 600

function rowsOf(rows: CallStats[]): object[] | undefined {
  return rows.length > 0 ? fitting(rows.map(({ counts: _counts, ...row }) => row), PART_ROOM) : undefined
}

export const callTools = [
  defineTool({
    name: 'list_calls',
    operation: 'getCall',
    description: 'Lists recorded MCP or JSON-RPC messages, newest first, each with the start of its arguments and result. Filter by conversation:, tool:, rpc:, client:, failure: or duration:>1s. Use get_request for all of one.',
    isUntrusted: true,
    input: z.strictObject({ endpoint: endpointName, filter, limit: z.int().min(1).max(50).default(10), before }),
    async run({ limit, before, endpoint, filter }, caller) {
      await searchOf(caller, { endpoint, filter })
      const search = await searchOf(caller, { endpoint, filter: `(rpc:* OR kind:malformed)${filter.trim() && ` (${filter})`}` })
      const { requests, next } = await listRequests(caller.services, search, { limit, before })
      const calls = fitting(await Promise.all(requests.map(async request =>
        ({ request: request.id, at: new Date(request.createdAt).toISOString(), ...request.rpc, members: undefined, ...await readCall(caller.services, request, PAYLOAD_ROOM) }))))
      return { calls, nextBefore: next || calls.length < requests.length ? requests[calls.length - 1]?.seq : undefined }
    },
  }),

  defineTool({
    name: 'get_call_stats',
    operation: 'getStats',
    description: 'Summarises recorded MCP or JSON-RPC calls: health, calls, error rate and milliseconds for each tool, resource, prompt and client, errors by message, the slowest calls, the conversations, and the alerts that fired.',
    isUntrusted: true,
    input: z.strictObject({ endpoint: endpointName, filter }),
    async run(input, caller) {
      const { health, tools, resources, prompts, calls } = await gatherStats(caller.services, await searchOf(caller, input))
      const { alerts } = await readHealth(caller.services, await endpointOf(caller, input.endpoint))
      const lists = Object.entries({ failures: calls.failures, slowest: calls.slowest, conversations: calls.conversations, alerts }).map(([name, list]): [string, object[]] => [name, fitting<object>(list, PART_ROOM)])
      return { health, calls: calls.total, errors: calls.errors, tools: rowsOf(tools), resources: rowsOf(resources), prompts: rowsOf(prompts), clients: rowsOf(calls.clients), ...Object.fromEntries(lists) }
    },
  }),

  defineTool({
    name: 'list_server_tools',
    operation: 'listTools',
    description: 'Lists the tools that a recorded MCP server last offered, and gives a diff for each time that a description or schema changed.',
    isUntrusted: true,
    input: z.strictObject({ endpoint: endpointName }),
    async run({ endpoint }, caller) {
      const lists = await toolLists(caller.services, await searchOf(caller, { endpoint, filter: TOOL_LISTS }))
      const room = RESULT_ROOM / 2 / lists.length
      const servers = lists.map(({ server, seenAt, tools, history }) => {
        const changes = history.flatMap(({ changedAt, changes }) => changes.map(({ name, change, before, after }) =>
          ({ changedAt, name, change, diff: cut(createPatch(name, `${before ?? ''}\n`, `${after ?? ''}\n`, '', '', { context: 1, timeout: 50 }) ?? '', room / 2) })))
        const shown = { tools: fitting(tools.map(({ name, description }) => ({ name, description: cut(description ?? '', 200) })), room), changes: fitting(changes, room) }
        return { server, seenAt, ...shown, moreTools: tools.length - shown.tools.length || undefined, moreChanges: changes.length - shown.changes.length || undefined }
      })
      return { servers }
    },
  }),
]
