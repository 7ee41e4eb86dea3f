// The settings that decide an answer: rules, the signature and forwarding.
import * as z from 'zod'
import { MAX_RULES } from '../endpoint-settings.ts'
import { formatBytes } from '../format.ts'
import { HTTP_TOKEN } from '../headers.ts'
import { isHostPattern } from '../host-pattern.ts'
import { HASHES, PROVIDER_NAMES, SIGNATURE_ENCODINGS } from '../providers.ts'
import { action } from './actions.ts'
import { flag, oneOf, optional, responseBody, responseHeaders, targetUrl, wholeNumberFrom } from './parts.ts'

const MAX_RULES_LENGTH = 2 * 1024 * 1024
const MAX_TUNNEL_HOSTS = 200
const MAX_TIMES = 1_000_000_000
const PROBABILITY_RULE = 'must be a number from 0 to 1, such as 0.25 for a quarter'

const shortText = z.string('must be a string').max(100, 'must be at most 100 characters')

const rule = z.strictObject({
  name: optional(shortText.trim()),
  when: z.string('must be a filter, such as "method:POST"').nullish().transform(filter => filter ?? ''),
  times: optional(wholeNumberFrom(1, MAX_TIMES)),
  probability: optional(z.number(PROBABILITY_RULE).min(0, PROBABILITY_RULE).max(1, PROBABILITY_RULE)),
  action,
}, 'must be an object with "when" and "action"')

export const rules = z.array(rule, 'must be an array of rules, or null')
  .max(MAX_RULES, `must be at most ${MAX_RULES}`)
  .refine(list => JSON.stringify(list).length <= MAX_RULES_LENGTH, `must be at most ${formatBytes(MAX_RULES_LENGTH)} in all`)

export const ruleCounts = z.array(wholeNumberFrom(0, MAX_TIMES), 'must be an array of numbers, or null').max(MAX_RULES, `must be at most ${MAX_RULES}`)

const headerName = shortText.regex(HTTP_TOKEN, 'must be a header name, such as X-Signature')

const ONLY_FOR = { verifyToken: 'meta', header: 'hmac', algorithm: 'hmac', encoding: 'hmac', prefix: 'hmac', timestampHeader: 'hmac' } as const

export const signature = z.strictObject({
  provider: oneOf(PROVIDER_NAMES),
  // Not trimmed: a receiver would not trim it either, and the verdict says when that is the trouble.
  secret: optional(z.string('must be a string').min(1, 'must not be empty').max(1024, 'must be at most 1024 characters')),
  enforce: optional(flag),
  toleranceSeconds: optional(wholeNumberFrom(0, 31_536_000)),
  verifyToken: optional(shortText.min(1, 'must not be empty')),
  header: optional(headerName),
  algorithm: optional(oneOf(HASHES)),
  encoding: optional(oneOf(SIGNATURE_ENCODINGS)),
  prefix: optional(shortText.regex(/^[ -~]*$/, 'must be plain ASCII, such as sha256=')),
  timestampHeader: optional(headerName),
}, 'must be an object with "provider" and "secret", or null').superRefine((given, context) => {
  for (const [option, provider] of Object.entries(ONLY_FOR)) {
    if (given[option as keyof typeof ONLY_FOR] !== undefined && given.provider !== provider) context.addIssue({ code: 'custom', path: [option], message: `is only for the provider ${provider}` })
  }
})

export const forward = z.strictObject({ url: targetUrl, mode: oneOf(['proxy', 'mirror']) }, 'must be an object with "url" and "mode", or null')

const HOST_RULE = 'must be a host without a scheme or a path, such as api.example.com, *.example.com or example.com:8443'

export const tunnelHosts = z.array(z.string(HOST_RULE).trim().toLowerCase().max(260, 'is too long').refine(isHostPattern, HOST_RULE), 'must be an array of hosts, or null')
  .max(MAX_TUNNEL_HOSTS, `must be at most ${MAX_TUNNEL_HOSTS}`)

export const previewSchema = z.strictObject({ headers: responseHeaders, body: responseBody }).partial()
