import type { ApiStats } from '#shared/api.ts'
import { membersOf, type CallsReport, type CallStats, type Rpc, type RpcMessage } from '#shared/rpc.ts'
import type { StoredRequest } from '../base/model.ts'
import { percentiles } from './percentiles.ts'

const MAX_ROWS = 100
const MAX_SLOWEST = 10

const GROUPS = new Map<string | null, 'resources' | 'prompts'>([['resources/read', 'resources'], ['prompts/get', 'prompts']])

/** What the statistics need of one call. A batch has several. */
export interface CallFacts extends RpcMessage, Pick<Rpc, 'client' | 'conversation'> {
  requestId: string
  at: number
  sentBytes: number
}

export function callFactsOf({ id: requestId, createdAt: at, rpc, body, originalLength }: StoredRequest): CallFacts[] {
  const members = membersOf(rpc)
  const sentBytes = Math.round((originalLength ?? body?.length ?? 0) / members.length)
  return rpc ? members.map(member => ({ ...member, requestId, at, sentBytes, client: rpc.client, conversation: rpc.conversation })) : []
}

/** Takes messages of every kind, the latest first. */
export function summariseCalls(messages: CallFacts[], buckets: { count: number, of: (time: number) => number }): Pick<ApiStats, 'tools' | 'resources' | 'prompts' | 'calls'> {
  const calls = messages.filter(isCall)
  const groups = Map.groupBy(calls.filter(({ tool, method }) => tool !== null && !method?.endsWith('subscribe')), ({ method }) => GROUPS.get(method) ?? 'tools')
  const rows = (of: CallFacts[] = [], nameOf = ({ tool }: CallFacts): string | null => tool): CallStats[] =>
    commonest(Map.groupBy(of, nameOf)).map(([name, own]) => statsOf(name ?? '(unknown)', own, buckets))
  const failed = messages.filter(({ status, kind }) => status === 'error' && kind !== 'response')
  return {
    tools: rows(groups.get('tools')),
    resources: rows(groups.get('resources')),
    prompts: rows(groups.get('prompts')),
    calls: { total: calls.length, errors: errorsIn(calls), clients: rows(calls, ({ client }) => client), failures: failuresIn(failed), slowest: slowestOf(calls), conversations: conversationsIn(messages) },
  }
}

/** A call that takes several requests, because its server asks for input, counts once: by the last of them. */
function isCall({ kind, inputRequired }: CallFacts): boolean {
  return kind === 'request' && !inputRequired
}

function statsOf(name: string, calls: CallFacts[], buckets: { count: number, of: (time: number) => number }): CallStats {
  const { p100: max, ...ranks } = percentiles(calls.flatMap(({ durationMs }) => durationMs ?? []), [50, 95, 99, 100])
  const counts = Array.from({ length: buckets.count }, () => 0)
  for (const { at } of calls) counts[buckets.of(at)] = (counts[buckets.of(at)] ?? 0) + 1
  const sum = (field: 'sentBytes' | 'resultBytes'): number => calls.reduce((total, call) => total + (call[field] ?? 0), 0)
  const errors = errorsIn(calls)
  return { name, calls: calls.length, errors, errorRate: errors / calls.length, ...ranks, max, sentBytes: sum('sentBytes'), receivedBytes: sum('resultBytes'), counts }
}

function failuresIn(failed: CallFacts[]): CallsReport['failures'] {
  // Messages that differ only in an id or a count are one failure.
  const groups = Map.groupBy(failed, ({ method, tool, failure, errorCode, error = '' }) => JSON.stringify([method, tool, failure, errorCode, error.replace(/\b(?:[\da-f-]{8,}|\d{4,})\b/gi, '#')]))
  return commonest(groups).flatMap(([, [latest, ...earlier]]) => {
    if (!latest) return []
    const { method, tool, failure = 'protocol', errorCode, error: message = '', requestId } = latest
    return { method, tool, failure, errorCode, message, count: earlier.length + 1, requestId }
  })
}

function slowestOf(calls: CallFacts[]): CallsReport['slowest'] {
  return calls.filter(call => call.durationMs !== undefined).sort((a, b) => (b.durationMs ?? 0) - (a.durationMs ?? 0)).slice(0, MAX_SLOWEST)
    .map(({ requestId, method, tool, durationMs = 0, at }) => ({ requestId, method, tool, durationMs, createdAt: new Date(at).toISOString() }))
}

function conversationsIn(messages: CallFacts[]): CallsReport['conversations'] {
  return [...Map.groupBy(messages, ({ conversation, client }) => JSON.stringify([conversation, conversation ? null : client])).values()].slice(0, MAX_ROWS).map((own) => {
    const calls = own.filter(message => isCall(message) || message.kind === 'hook')
    const [start, end] = [Math.min, Math.max].map(pick => new Date(own.reduce((time, { at }) => pick(time, at), own[0]?.at ?? 0)).toISOString())
    return { id: own[0]?.conversation ?? null, client: (calls[0] ?? own[0])?.client ?? null, calls: calls.length, errors: errorsIn(calls), start: start ?? '', end: end ?? '' }
  })
}

function errorsIn(calls: CallFacts[]): number {
  return calls.filter(({ status }) => status === 'error').length
}

function commonest<Key>(groups: Map<Key, CallFacts[]>): [Key, CallFacts[]][] {
  return [...groups].sort((a, b) => b[1].length - a[1].length).slice(0, MAX_ROWS)
}
