import * as z from 'zod'
import type { EndpointSettings, Rule } from '../../endpoint-settings.ts'
import { HASHES, PROVIDER_NAMES, SIGNATURE_ENCODINGS } from '../../providers.ts'
import { action } from '../actions.ts'
import { alert } from './alerts.ts'
import { count, flag, named, text, time } from './parts.ts'

const headerMap = z.record(text, z.union([text, z.array(text)]))

const rule: z.ZodType<Rule> = named('Rule', z.object({
  name: text.optional(),
  when: text,
  times: count.optional(),
  probability: z.number().optional(),
  action,
}))

const signature = z.object({
  toleranceSeconds: count.optional(),
  verifyToken: text.optional(),
  header: text.optional(),
  algorithm: z.enum(HASHES).optional(),
  encoding: z.enum(SIGNATURE_ENCODINGS).optional(),
  prefix: text.optional(),
  timestampHeader: text.optional(),
  provider: z.enum(PROVIDER_NAMES),
  enforce: flag,
})

export const endpoint = named('Token', z.object({
  id: text,
  friendlyId: text,
  sessionId: text,
  name: text.nullable(),
  payloadUrl: text,
  createdAt: time,
  evicted: count,
  responseEnabled: flag,
  responseStatus: count,
  responseHeaders: headerMap.nullable(),
  responseBody: text.nullable(),
  responseDelayMs: count,
  responseTemplate: flag,
  rules: z.array(rule),
  /** For each rule that has `times`, how many it has used up. */
  ruleCounts: z.array(count),
  signature: signature.nullable(),
  forward: z.object({ url: text, mode: z.enum(['proxy', 'mirror']) }).nullable(),
  /** The hosts that the intercepting proxy tunnels to unopened. */
  tunnelHosts: z.array(text),
  /** A list names more credentials than the built-in ones. */
  redact: z.union([flag, z.array(text)]),
  alerts: z.array(alert),
})) satisfies z.ZodType<EndpointSettings>

export const listedEndpoint = endpoint.extend({
  responseHeaders: text.nullable(),
  _count: z.object({ requests: count }),
})

export type ApiEndpoint = z.output<typeof endpoint>
export type ApiListedEndpoint = z.output<typeof listedEndpoint>
