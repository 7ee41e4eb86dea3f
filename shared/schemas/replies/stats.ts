import * as z from 'zod'
import { healthState } from './alerts.ts'
import { count, milliseconds, named, text, time } from './parts.ts'
import { callTarget, failure } from './rpc.ts'

const counts = z.record(text, count)

const hostStats = z.object({
  host: text,
  requests: count,
  errors: count,
  sentBytes: count,
  receivedBytes: count,
  p50: milliseconds,
  p95: milliseconds,
})

const callStats = named('CallStats', z.object({
  name: text,
  calls: count,
  errors: count,
  errorRate: z.number(),
  p50: milliseconds,
  p95: milliseconds,
  p99: milliseconds,
  max: milliseconds,
  sentBytes: count,
  receivedBytes: count,
  /** The calls in each bucket of the statistics' timeline. */
  counts: z.array(count),
}))

const conversation = z.object({
  id: text.nullable(),
  client: text.nullable(),
  calls: count,
  errors: count,
  start: time,
  end: time,
})

const callsReport = z.object({
  total: count,
  errors: count,
  clients: z.array(callStats),
  /** By tool and message, the commonest first. `requestId` is the latest. */
  failures: z.array(callTarget.extend({ failure, errorCode: count.nullable(), message: text, count, requestId: text })),
  slowest: z.array(callTarget.extend({ requestId: text, durationMs: z.number(), createdAt: time })),
  /** The latest first. Calls without one are grouped by their client. */
  conversations: z.array(conversation),
})

export const stats = z.object({
  total: count,
  errors: count,
  bytes: count,
  byMethod: counts,
  byStatus: counts,
  byHost: counts,
  byPath: counts,
  /** By ranges such as `<=1KiB`, each of which begins where the one before ends. */
  bySize: counts,
  timeline: z.array(z.object({ start: time, end: time, count, errors: count, p50: milliseconds, p95: milliseconds })),
  latency: z.object({ p50: milliseconds, p95: milliseconds, p99: milliseconds }),
  /** The busiest first. */
  hosts: z.array(hostStats),
  tools: z.array(callStats),
  resources: z.array(callStats),
  prompts: z.array(callStats),
  calls: callsReport,
  /** Null until a request has finished. */
  health: healthState.nullable(),
})

export type Counts = z.output<typeof counts>
export type ApiHostStats = z.output<typeof hostStats>
export type CallStats = z.output<typeof callStats>
export type CallsReport = z.output<typeof callsReport>
export type ApiStats = z.output<typeof stats>
