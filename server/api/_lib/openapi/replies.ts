// What the routes answer. `satisfies` ties each to the type that its route returns, and a test to what really comes back.
import * as z from 'zod'
import type * as Api from '#shared/api.ts'
import type { Rule } from '#shared/endpoint-settings.ts'
import type { ApiUnmasked } from '#shared/holds.ts'
import { HASHES, PROVIDER_NAMES, SIGNATURE_ENCODINGS } from '#shared/providers.ts'
import * as Traffic from '#shared/traffic.ts'
import * as calls from './call-replies.ts'
import { count, flag, milliseconds, named, text, time } from './parts.ts'

const pairs = named('HeaderPairs', z.array(z.tuple([text, text])).describe('[name, value], as sent. Each character stands for one byte.'))
const headerMap = z.record(text, z.union([text, z.array(text)]))
const counts = z.record(text, count)

export const ok = z.object({ ok: z.literal(true) })
export const refusal = named('Error', z.object({ statusCode: count, message: text, span: z.object({ start: count, end: count }).optional() }))
export const authStatus = z.object({ authenticated: flag, required: flag }) satisfies z.ZodType<Api.ApiAuthStatus>
export const session = named('Session', z.object({ id: text, friendlyId: text.nullable().describe('A secret. Null for a read-only key.'), createdAt: time, lastAccessedAt: time }))
const limit = count.nullable()
export const usage = named('Usage', z.object({
  storedBytes: count,
  streams: count.describe('On the node that answers.'),
  tokens: z.array(z.object({ id: text, requests: count, storedBytes: count, evicted: count })),
  limits: z.object({ storedBytes: limit, streams: limit, tokens: limit, requestsPerToken: limit, bodyBytes: limit, capturesPerSecond: limit, requestTtlDays: z.number().nullable() }).describe('Null where there is none.'),
})) satisfies z.ZodType<Api.ApiUsage>
export const key = named('Key', z.object({ id: text, name: text, readOnly: flag, createdAt: time, lastUsedAt: time.nullable() })) satisfies z.ZodType<Api.ApiKey>

const messageEdits = z.object({ headers: z.record(text, z.union([text, z.array(text)]).nullable()), body: text })

const rule = named('Rule', z.object({
  name: text.optional(),
  when: text,
  times: count.optional(),
  probability: z.number().optional(),
  action: z.union([
    z.object({ type: z.literal('respond'), status: count, headers: headerMap.nullish(), body: text.nullish(), delayMs: count.optional(), template: flag.optional() }),
    z.object({ type: z.literal('drop'), delayMs: count.optional() }),
    z.object({ type: z.literal('rewrite'), request: messageEdits.extend({ url: text, method: text }).partial().optional(), response: messageEdits.extend({ status: count }).partial().optional() }),
    z.object({ type: z.literal('hold'), timeoutMs: count, onTimeout: z.enum(['approve', 'deny']), quiet: flag.optional() }),
    z.object({ type: z.literal('approve') }),
    z.object({ type: z.literal('deny'), message: text.optional() }),
  ]),
})) satisfies z.ZodType<Rule>

const signatureOptions = z.object({
  toleranceSeconds: count, verifyToken: text, header: text, algorithm: z.enum(HASHES), encoding: z.enum(SIGNATURE_ENCODINGS), prefix: text, timestampHeader: text,
}).partial()

export const token = named('Token', z.object({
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
  ruleCounts: z.array(count),
  signature: signatureOptions.extend({ provider: z.enum(PROVIDER_NAMES), enforce: flag }).nullable(),
  forward: z.object({ url: text, mode: z.enum(['proxy', 'mirror']) }).nullable(),
  tunnelHosts: z.array(text),
  redact: z.union([flag, z.array(text)]),
  alerts: z.array(calls.alert),
})) satisfies z.ZodType<Api.ApiEndpoint>

export const listedToken = token.extend({ responseHeaders: text.nullable(), _count: z.object({ requests: count }) }) satisfies z.ZodType<Api.ApiListedEndpoint>

const verdict = z.object({ provider: z.enum(PROVIDER_NAMES), status: z.enum(['valid', 'invalid', 'missing', 'stale']), reason: text.nullable() })

const requestBasics = z.object({ id: text, method: text, url: text, contentType: text, contentLength: count, isBinary: flag, clientIp: text, remoteIp: text, createdAt: time })

const originalLength = count.describe('The length of the whole body, if only its start is stored.')

const responseExtras = z.object({
  by: z.enum(['rule', 'handshake', 'signature', 'target']),
  rule: text,
  trailers: pairs,
  originalLength,
  origin: z.object({ address: text, port: count, protocol: text.nullable(), tls: text.nullable() }),
  timings: z.object(Object.fromEntries(Traffic.PHASES.map(phase => [phase, z.number().nullable()])) as Record<Traffic.Phase, z.ZodNullable<z.ZodNumber>>),
  transferred: z.object({ sent: count, received: count }),
})

export const request = named('Request', requestBasics.extend({
  tokenId: text,
  sessionId: text,
  seq: count,
  httpVersion: text,
  headers: text.describe('A JSON string of lower-case names, with repeats joined.'),
  rawHeaders: pairs,
  trailers: pairs,
  bodyPath: text.nullable(),
  outcome: z.enum(['complete', 'aborted', 'too-large']),
  source: z.enum(['capture', 'ingest', 'proxy', 'stdio']),
  response: responseExtras.partial().extend({ status: count, rawHeaders: pairs, contentLength: count, durationMs: z.number(), error: text.nullable() }).nullable(),
  label: text.nullable(),
  pinned: flag,
  note: text.nullable(),
  signature: verdict.nullable(),
  mirror: z.object({ state: z.enum(['queued', 'delivered', 'failed']), attempts: count, nextAttemptAt: time.nullable(), error: text.nullable() }).nullable(),
  deliveryCount: count,
  originalLength: originalLength.optional(),
  messageCount: count.optional(),
  rpc: calls.rpc.optional(),
  hold: calls.hold.optional(),
  redacted: flag,
})) satisfies z.ZodType<Api.ApiRequest>

export const message = named('Message', z.object({
  number: count,
  direction: z.enum(['sent', 'received']),
  type: z.enum(Traffic.MESSAGE_TYPES),
  code: count.optional(),
  createdAt: time,
  length: count,
  data: text,
  encoding: z.enum(['utf8', 'base64']),
  truncated: flag,
})) satisfies z.ZodType<Traffic.ApiMessage>

export const authority = z.object({ fingerprint: text, expiresAt: time }) satisfies z.ZodType<Traffic.ApiAuthority>
export const proxy = z.object({ url: text.nullable(), ca: authority.nullable() }).describe('Both are null while the proxy is off.') satisfies z.ZodType<Traffic.ApiProxy>

export const ingested = ok.extend({ request: requestBasics.pick({ id: true, method: true, url: true, createdAt: true }) })

export const body = named('Body', z.object({
  body: text.optional(), text: text.optional(), hex: text.optional(), headers: z.record(text, text), contentType: text, isBinary: flag, truncated: flag, decodeError: text.optional(),
})) satisfies z.ZodType<Api.ApiBody>

export const unmasked = z.object({ url: text, rawHeaders: pairs, bytes: text.describe('The body, in base64.'), preview: body }) satisfies z.ZodType<ApiUnmasked>

export const part = z.object({ index: count, name: text.nullable(), filename: text.nullable(), contentType: text, size: count }) satisfies z.ZodType<Api.ApiPart>
export const preview = z.object({ rawHeaders: pairs, body: text }) satisfies z.ZodType<Api.ApiPreview>
export const mirrorQueue = z.object({ queued: count, failed: count }) satisfies z.ZodType<Api.ApiMirrorQueue>

export const signatureReport = verdict.extend({
  method: text.nullable(),
  signedString: text.nullable(),
  truncated: flag,
  received: z.array(text),
  expected: text.nullable(),
  signedAt: time.nullable(),
  tests: z.array(z.object({ mistake: text, explains: flag })),
}) satisfies z.ZodType<Api.ApiSignatureReport>

export const delivery = named('Delivery', z.object({
  id: text,
  requestId: text,
  kind: z.enum(['mirror', 'replay', 'listen', 'rewrite']),
  url: text,
  attempt: count,
  status: count.nullable(),
  durationMs: z.number(),
  error: text.nullable(),
  createdAt: time,
  request: z.object({ method: text, rawHeaders: pairs, contentLength: count, edited: flag, resigned: flag }),
  response: z.object({ rawHeaders: pairs, contentLength: count, truncated: flag }).nullable(),
})) satisfies z.ZodType<Api.ApiDelivery>

export const replayed = ok.extend({ deliveries: z.array(delivery), skipped: z.array(z.object({ requestId: text, reason: text })) }) satisfies z.ZodType<Api.ApiReplayed>

export const stats = z.object({
  total: count, errors: count, bytes: count, byMethod: counts, byStatus: counts, byHost: counts, byPath: counts, bySize: counts,
  timeline: z.array(z.object({ start: time, end: time, count, errors: count, p50: milliseconds, p95: milliseconds })),
  latency: z.object({ p50: milliseconds, p95: milliseconds, p99: milliseconds }),
  hosts: z.array(z.object({ host: text, requests: count, errors: count, sentBytes: count, receivedBytes: count, p50: milliseconds, p95: milliseconds })),
  ...calls.stats,
}) satisfies z.ZodType<Api.ApiStats>

export const llmRequest = named('LlmRequest', requestBasics.extend({ headers: z.record(text, text), body: text.nullable() })) satisfies z.ZodType<Api.ApiLlmRequest>
export const llmToken = z.object({ token: token.pick({ id: true, friendlyId: true, createdAt: true, payloadUrl: true }), requests: z.array(llmRequest), total: count })
export const llmIndex = z.object({ name: text, version: text, description: text, endpoints: z.array(z.object({ method: text, path: text, description: text })), notes: z.array(text) })
