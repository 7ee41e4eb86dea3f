import * as z from 'zod'
import { OUTCOMES } from '../../enums.ts'
import { PROVIDER_NAMES } from '../../providers.ts'
import { hold } from './holds.ts'
import { count, flag, headerPairs, named, text, time } from './parts.ts'
import { rpc } from './rpc.ts'
import { origin, timings, transferred } from './traffic.ts'

const originalLength = count.describe('The length of the whole body, if only its start is stored.')

const responseExtras = z.object({
  /** Left out for the endpoint's usual answer. */
  by: z.enum(['rule', 'handshake', 'signature', 'target']).optional(),
  rule: text.optional(),
  trailers: headerPairs.optional(),
  originalLength: originalLength.optional(),
  cutOff: flag.optional().describe('The answer began with this status, but its sender never got its end.'),
  origin: origin.optional(),
  timings: timings.optional(),
  /** What passed through a tunnel or a WebSocket, once that has closed. */
  transferred: transferred.optional(),
})

const response = responseExtras.extend({
  /** 0 if no answer was given, as when a rule dropped the connection. */
  status: count,
  rawHeaders: headerPairs,
  contentLength: count,
  durationMs: z.number(),
  error: text.nullable(),
})

const signatureVerdict = z.object({
  provider: z.enum(PROVIDER_NAMES),
  status: z.enum(['valid', 'invalid', 'missing', 'stale']),
  reason: text.nullable(),
})

export const signatureReport = signatureVerdict.extend({
  /** Such as "HMAC-SHA256, in hex". Null, like the rest, if the request carries no signature that can be read. */
  method: text.nullable(),
  signedString: text.nullable(),
  truncated: flag,
  received: z.array(text),
  /** Its start alone: all of it would let whoever can read requests forge them. */
  expected: text.nullable(),
  signedAt: time.nullable(),
  /** The usual mistakes that were tested, and whether each explains the failure. */
  tests: z.array(z.object({ mistake: text, explains: flag })),
})

const mirror = z.object({
  state: z.enum(['queued', 'delivered', 'failed']),
  /** Since it was last queued. */
  attempts: count,
  nextAttemptAt: time.nullable(),
  error: text.nullable(),
})

export const requestBasics = z.object({
  id: text,
  method: text,
  url: text,
  contentType: text,
  contentLength: count,
  isBinary: flag,
  clientIp: text,
  remoteIp: text,
  createdAt: time,
})

/** The fields that are stored and shown just as they are set. docs/development.md says how to add one. */
const facts = z.object({
  /** What the request is, such as "GitHub · push". */
  label: text.optional(),
  note: text.optional(),
  originalLength: originalLength.optional(),
  /** Only for a WebSocket. */
  messageCount: count.optional(),
  composed: flag.optional().describe('It was made with POST /send, and its URL is where it went.'),
  quirks: z.array(text).optional(),
})

export const request = named('Request', requestBasics.extend({
  ...facts.shape,
  tokenId: text,
  sessionId: text,
  seq: count,
  httpVersion: text,
  headers: text.describe('A JSON string of lower-case names, with repeats joined.'),
  rawHeaders: headerPairs,
  trailers: headerPairs,
  bodyPath: text.nullable(),
  outcome: z.enum(OUTCOMES),
  quirks: z.array(text).describe('What was tolerated although HTTP does not allow it, such as "space-in-url".'),
  source: z.enum(['capture', 'ingest', 'proxy', 'stdio']),
  response: response.nullable(),
  label: text.nullable(),
  pinned: flag,
  note: text.nullable(),
  signature: signatureVerdict.nullable(),
  mirror: mirror.nullable(),
  deliveryCount: count,
  rpc: rpc.optional(),
  hold: hold.optional(),
  /** Something in it or in its answer is masked, so it is not as it was sent. */
  redacted: flag,
}))

export const searchStep = named('SearchStep', z.object({
  requests: z.array(request).describe('The matches of this step. There can be none although later steps have some.'),
  examined: count.describe('How many requests this step looked at.'),
  total: count.describe('How many requests are stored, whether they match or not.'),
  next: count.nullable().describe('The "before" of the next step, or its "after" if this one had that. Null at the end.'),
}))

/** What only some answers have. */
export type ResponseExtras = z.output<typeof responseExtras>
export type AnsweredBy = NonNullable<ResponseExtras['by']>
export type ApiResponse = z.output<typeof response>
export type SignatureVerdict = z.output<typeof signatureVerdict>
export type ApiSignatureReport = z.output<typeof signatureReport>
export type ApiMirror = z.output<typeof mirror>
export type MirrorState = ApiMirror['state']
export type RequestFacts = z.output<typeof facts>
export type ApiRequest = z.output<typeof request>
export type ApiSearchStep = z.output<typeof searchStep>
export type Outcome = ApiRequest['outcome']
export type Source = ApiRequest['source']
