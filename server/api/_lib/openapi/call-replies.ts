// The replies about calls, holds and alerts.
import * as z from 'zod'
import { ALERT_METRICS, type Alert, type ApiHealth } from '#shared/alerts.ts'
import { HOLD_STATES, type ApiHold } from '#shared/holds.ts'
import * as Rpc from '#shared/rpc.ts'
import type { StdioVerdict } from '#shared/schemas/calls.ts'
import { count, flag, milliseconds, named, text, time } from './parts.ts'

const id = z.union([text, z.number()]).nullable()
const subject = { method: text.nullable(), tool: text.nullable() }
const state = z.enum(Rpc.HEALTH_STATES).nullable()

const message = z.object({
  ...subject,
  kind: z.enum(Rpc.RPC_KINDS),
  id,
  isLongId: z.literal(true).optional(),
  status: z.enum(['ok', 'error', 'pending']),
  errorCode: count.nullable(),
  failure: z.enum(Rpc.RPC_FAILURES).optional(),
  error: text.optional(),
  durationMs: z.number().optional(),
  resultBytes: count.optional(),
  cancels: id.optional(),
})

export const rpc = named('Rpc', message.extend({
  from: z.enum(['client', 'server']),
  client: text.nullable(),
  protocolVersion: text.nullable(),
  conversation: text.nullable(),
  members: z.array(message).optional(),
  pair: text.optional(),
  carrier: text.optional(),
})) satisfies z.ZodType<Rpc.Rpc>

export const hold = named('Hold', z.object({
  state: z.enum(HOLD_STATES),
  rule: text,
  by: z.enum(['user', 'timeout', 'rule']).nullable(),
  message: text.nullable(),
  expiresAt: time.nullable(),
  onTimeout: z.enum(['approve', 'deny']).nullable(),
  closedAt: time.nullable(),
  edited: flag,
  quiet: flag,
})) satisfies z.ZodType<ApiHold>

const callStats = z.array(named('CallStats', z.object({
  name: text, calls: count, errors: count, errorRate: z.number(), p50: milliseconds, p95: milliseconds, p99: milliseconds, max: milliseconds, sentBytes: count, receivedBytes: count, counts: z.array(count),
})))

export const stats = {
  tools: callStats,
  resources: callStats,
  prompts: callStats,
  calls: z.object({
    total: count,
    errors: count,
    clients: callStats,
    failures: z.array(z.object({ ...subject, failure: z.enum(Rpc.RPC_FAILURES), errorCode: count.nullable(), message: text, count, requestId: text })),
    slowest: z.array(z.object({ ...subject, requestId: text, durationMs: z.number(), createdAt: time })),
    conversations: z.array(z.object({ id: text.nullable(), client: text.nullable(), calls: count, errors: count, start: time, end: time })),
  }),
  health: state,
}

export const call = z.object({ message: text, results: z.array(text), truncated: flag }) satisfies z.ZodType<Rpc.ApiCall>
export const verdict = z.object({ action: z.enum(['pass', 'answer']), text: text.nullable() }) satisfies z.ZodType<StdioVerdict>

const toolChange = z.object({ name: text, change: z.enum(['added', 'removed', 'changed']), fields: z.array(text), before: text.nullable(), after: text.nullable() })

export const toolList = z.object({
  server: text,
  seenAt: time,
  requestId: text,
  tools: z.array(z.object({ name: text, description: text.nullable(), definition: text })),
  history: z.array(z.object({ changedAt: time, requestId: text, changes: z.array(toolChange) })),
}) satisfies z.ZodType<Rpc.ApiToolList>

const threshold = z.object({ metric: z.enum(ALERT_METRICS), above: z.number(), windowMinutes: z.number() })

export const alert = threshold.extend({ cooldownMinutes: z.number(), minRequests: count.optional(), notifyUrl: text.optional() }) satisfies z.ZodType<Alert>
export const health = z.object({ state, alerts: z.array(threshold.extend({ id: text, value: z.number(), requests: count, firedAt: time, notifyError: text.optional() })) }) satisfies z.ZodType<ApiHealth>
