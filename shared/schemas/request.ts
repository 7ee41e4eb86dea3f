import * as z from 'zod'
import { EXPORT_FORMATS, SNIPPET_FORMATS } from '../enums.ts'

const MAX_PAGE_SIZE = 1000
const MAX_WAIT_SECONDS = 600
const TIMEOUT_RULE = `must be a number of seconds from 0 to ${MAX_WAIT_SECONDS}`

const wholeNumber = z.string('must be given once').regex(/^\d{1,15}$/, 'must be a whole number').transform(Number)

const queryFlag = z.union([z.literal('').transform(() => true), z.stringbool()], 'must be 1 or 0')

const filter = z.string('must be given once')

export const filterQuerySchema = z.object({ q: filter.default('').describe('A filter, such as method:POST json.type:invoice.*') })

export const pageSchema = filterQuerySchema.extend({
  count: queryFlag.default(true).describe('0 leaves X-Total-Count out.'),
  limit: wholeNumber.pipe(z.number().min(1, 'must be at least 1')).transform(limit => Math.min(limit, MAX_PAGE_SIZE)).default(MAX_PAGE_SIZE)
    .describe(`By default and at most ${MAX_PAGE_SIZE}.`),
  before: wholeNumber.optional().describe('A seq.'),
  after: wholeNumber.optional().describe('A seq.'),
})

export const messagePageSchema = pageSchema.pick({ limit: true }).extend({ after: wholeNumber.default(0).describe('A message\'s number.') })

export const rawQuerySchema = z.object({ download: queryFlag.default(false).describe('1 gives any request as a .http file.') })

export const downloadQuerySchema = z.object({ decoded: queryFlag.default(false).describe('1 decompresses it.') })

const address = z
  .preprocess(value => typeof value === 'string' ? value.trim() || null : value, z.union([z.ipv4(), z.ipv6()], 'must be an IPv4 or IPv6 address').nullish())

export const ingestAddressesSchema = z.object({ clientIp: address, remoteIp: address })

export const ingestSchema = ingestAddressesSchema.extend({
  raw: z.string('must be the request as text, such as "GET /path HTTP/1.1"'),
})

export const annotationSchema = z
  .strictObject({
    pinned: z.boolean('must be true or false'),
    note: z.string('must be a string or null').trim().max(2000, 'must be at most 2000 characters').nullable(),
  })
  .partial()

export const waitQuerySchema = filterQuerySchema.extend({
  after: wholeNumber.default(0).describe('A seq.'),
  changedAfter: wholeNumber.optional().describe('The X-Change of an earlier wait. Requests up to "after" then count too, once they have changed since.'),
  timeout: z.string(TIMEOUT_RULE).regex(/^\d*\.?\d+$/, TIMEOUT_RULE).transform(Number).pipe(z.number().max(MAX_WAIT_SECONDS, TIMEOUT_RULE)).default(30)
    .describe(`In seconds: 30 by default, and at most ${MAX_WAIT_SECONDS}.`),
})

// A parameter that was meant to narrow a deletion or a replay must not be ignored, and neither must an unset shell variable.
export const narrowingQuerySchema = z.strictObject({
  q: filter.refine(text => text.trim() !== '', 'is empty; leave it out to take every request').optional(),
  before: wholeNumber.optional().describe('A seq. That request and all later ones are left alone.'),
})

export const exportQuerySchema = filterQuerySchema.extend({ format: z.enum(EXPORT_FORMATS, `must be one of ${EXPORT_FORMATS.join(', ')}`).default('har') })

export const snippetQuerySchema = z.object({
  format: z.enum(SNIPPET_FORMATS, `must be one of ${SNIPPET_FORMATS.join(', ')}`).default('curl'),
  url: z.url({ protocol: /^https?$/, error: 'must be a full http or https URL' }).optional(),
})
