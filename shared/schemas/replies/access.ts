import * as z from 'zod'
import { count, flag, named, text, time } from './parts.ts'

export const authStatus = z.object({ authenticated: flag, required: flag })

export const session = named('Session', z.object({
  id: text,
  friendlyId: text.nullable().describe('A secret. Null for a read-only key.'),
  createdAt: time,
  lastAccessedAt: time,
}))

const limit = count.nullable()

export const usage = named('Usage', z.object({
  storedBytes: count,
  streams: count.describe('On the node that answers.'),
  tokens: z.array(z.object({ id: text, requests: count, storedBytes: count, evicted: count })),
  limits: z.object({
    storedBytes: limit,
    streams: limit,
    tokens: limit,
    requestsPerToken: limit,
    bodyBytes: limit,
    capturesPerSecond: limit,
    requestTtlDays: z.number().nullable(),
  }).describe('Null where there is none.'),
}))

export const key = named('Key', z.object({
  id: text,
  name: text,
  readOnly: flag,
  createdAt: time,
  /** To the minute. */
  lastUsedAt: time.nullable(),
}))

export type ApiAuthStatus = z.output<typeof authStatus>
export type ApiSession = z.output<typeof session>
export type ApiUsage = z.output<typeof usage>
export type ApiKey = z.output<typeof key>
