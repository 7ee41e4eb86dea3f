import * as z from 'zod'

const MAX_PAGE_SIZE = 1000

const wholeNumber = z.string('must be given once').regex(/^\d{1,15}$/, 'must be a whole number').transform(Number)

const queryFlag = z.union([z.literal('').transform(() => true), z.stringbool()], 'must be 1 or 0').default(false)

export const pageSchema = z.object({
  limit: wholeNumber.pipe(z.number().min(1, 'must be at least 1')).transform(limit => Math.min(limit, MAX_PAGE_SIZE)).default(MAX_PAGE_SIZE),
  before: wholeNumber.optional(),
  after: wholeNumber.optional(),
})

export const rawQuerySchema = z.object({ download: queryFlag })

export const downloadQuerySchema = z.object({ decoded: queryFlag })

const address = z
  .preprocess(value => typeof value === 'string' ? value.trim() || null : value, z.union([z.ipv4(), z.ipv6()], 'must be an IPv4 or IPv6 address').nullish())

export const ingestAddressesSchema = z.object({ clientIp: address, remoteIp: address })

export const ingestSchema = ingestAddressesSchema.extend({
  raw: z.string('must be the request as text, such as "GET /path HTTP/1.1"'),
})
