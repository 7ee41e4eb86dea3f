import { createPatch } from 'diff'
import { describeFiring, type ApiHealth } from '#shared/alerts.ts'
import type { ApiStats } from '#shared/api.ts'
import { formatBytes } from '#shared/format.ts'
import { titleOf, type ApiToolList, type CallStats, type Rpc } from '#shared/rpc.ts'
import type { CapturedRequest } from '../../client/index.ts'
import { defineCommand, toNumber } from '../command.ts'
import { connect, findEndpoint } from '../connect.ts'
import { print, printJson, printRow, printTable, say, styled, type Cell } from '../output.ts'

const HEALTH_COLORS = { healthy: 'green', degraded: 'yellow', down: 'red' } as const

const ms = (value: number | null | undefined): string => typeof value !== 'number' ? '-' : process.stdout.isTTY ? `${Number(value.toPrecision(3))} ms` : String(Number(value.toFixed(3)))
const size = (bytes: number): string => process.stdout.isTTY ? formatBytes(bytes) : String(bytes)

export const stats = defineCommand({
  about: 'Summarise an endpoint: its health, each tool\'s calls and times, errors and alerts',
  usage: '<endpoint> [filter…]',
  options: {},
  async run([name, ...terms], { json }) {
    const endpoint = await findEndpoint(name)
    const [summary, { alerts }] = await Promise.all([endpoint.stats(terms.join(' ')), connect().api.json<ApiHealth>('GET', `/api/token/${endpoint.details.id}/health`)])
    if (json) return printJson({ ...summary, alerts })
    printSummary(summary)
    printSection(['ALERT', ''], alerts.slice(0, 10).map(alert => [alert.firedAt, describeFiring(alert)]))
  },
})

export const calls = defineCommand({
  about: 'List JSON-RPC messages with their results, oldest first',
  usage: '<endpoint> [filter…]',
  options: { limit: { value: 'N', short: 'n', about: 'How many of the newest; 50 by default, and at most 1000' } },
  async run([name, ...terms], { limit, json }) {
    const filter = `(rpc:* OR kind:malformed)${terms.length > 0 ? ` (${terms.join(' ')})` : ''}`
    const found = (await (await findEndpoint(name)).requests(filter, { limit: toNumber('limit', limit) ?? 50 })).toReversed()
    if (json) return printJson(found)
    if (found.length === 0) return say(terms.length > 0 ? 'No message matches.' : 'There are no JSON-RPC messages yet.')
    printTable(['ID', 'TIME', 'CONVERSATION', 'FROM', 'MESSAGE', 'TOOK', 'RESULT'], found.flatMap(request => request.rpc ? [callCells(request, request.rpc)] : []))
  },
})

export const tools = defineCommand({
  about: 'List the tools that an MCP server last offered',
  usage: '<endpoint>',
  options: { changes: { about: 'Show how their descriptions and schemas have changed' } },
  async run([name], { changes, json }) {
    const lists = await connect().api.json<ApiToolList[]>('GET', `/api/token/${(await findEndpoint(name)).details.id}/tools`)
    if (json) return printJson(lists)
    if (lists.length === 0) say('No client has listed the tools yet.')
    for (const { server, seenAt, tools: offered, history } of lists) {
      say(`${server === '/' ? 'The server' : server}, as seen at ${seenAt}. ${history[0] ? `It last changed at ${history[0].changedAt}.` : 'It has not changed.'}`)
      if (!changes) printTable(['TOOL', 'DESCRIPTION'], offered.map(tool => [[tool.name, 'bold'], tool.description?.replace(/\s+/g, ' ').slice(0, process.stdout.isTTY ? 100 : undefined) ?? '']))
      for (const { changedAt, changes: changed } of changes ? history : []) {
        for (const { name: tool, change, before, after } of changed) {
          console.log(styled([`${changedAt} ${tool} ${change}`, 'bold']))
          print(createPatch(tool, before ? `${before}\n` : '', after ? `${after}\n` : '').replace(/^[^]*?(?=^@@)/m, ''))
        }
      }
    }
  },
})

function printSummary({ total, errors, latency, health, tools: ofTools, resources, prompts, calls: { clients, failures, slowest } }: ApiStats): void {
  printRow([health ? [health, HEALTH_COLORS[health]] : 'idle', `requests ${total}`, `errors ${errors}`, ...Object.entries(latency).map(([rank, value]) => `${rank} ${ms(value)}`)])
  for (const [title, rows] of Object.entries({ TOOL: ofTools, RESOURCE: resources, PROMPT: prompts, CLIENT: clients })) {
    printSection([title, 'CALLS', 'ERRORS', 'P50', 'P95', 'P99', 'MAX', 'SENT', 'RECEIVED'], rows.map(statsCells))
  }
  printSection(['FAILING', 'COUNT', 'HOW', 'MESSAGE'], failures.slice(0, 10).map(({ tool, method, count, failure, message }) => [tool ?? method ?? '-', String(count), [failure, 'red'], message]))
  printSection(['SLOWEST', 'TOOK', 'ID'], slowest.slice(0, 5).map(({ tool, method, durationMs, requestId }) => [tool ?? method ?? '-', ms(durationMs), [requestId, 'dim']]))
}

/** In a pipe there are no headings, so each row begins with its section's. */
function printSection(headings: string[], rows: Cell[][]): void {
  if (rows.length > 0 && process.stdout.isTTY) console.log()
  if (rows.length > 0) printTable(headings, process.stdout.isTTY ? rows : rows.map(row => [headings[0]?.toLowerCase() ?? '', ...row]))
}

function statsCells({ name, calls: count, errors, p50, p95, p99, max, sentBytes, receivedBytes }: CallStats): Cell[] {
  return [[name, 'bold'], String(count), [String(errors), errors > 0 ? 'red' : 'dim'], ...[p50, p95, p99, max].map(ms), size(sentBytes), size(receivedBytes)]
}

function callCells({ id, createdAt }: CapturedRequest, rpc: Rpc): Cell[] {
  const { isTTY } = process.stdout
  return [[id, 'dim'], isTTY ? new Date(createdAt).toLocaleTimeString('sv') : createdAt, rpc.conversation?.slice(0, isTTY ? 8 : undefined) ?? '-', rpc.from, [titleOf(rpc), 'bold'], ms(rpc.durationMs), resultCell(rpc)]
}

function resultCell({ kind, status, inputRequired, failure, error }: Rpc): Cell {
  if (status === 'error') return [[failure, error].filter(Boolean).join(': '), 'red']
  if (inputRequired) return ['input required', 'yellow']
  return kind === 'notification' ? '' : [status, status === 'ok' ? 'green' : 'yellow']
}
