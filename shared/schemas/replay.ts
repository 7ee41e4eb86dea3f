import * as z from 'zod'
import { formatBytes } from '../format.ts'
import { MAX_HEAD_BYTES } from '../headers.ts'
import { MAX_KEPT_ANSWER_BYTES } from '../limits.ts'
import { checkHeaders, editedPairs, flag, headerEdits, method, oneOf, optional, targetUrl, wholeNumberFrom } from './parts.ts'

const MAX_EDITED_BYTES = 4 * 1024 * 1024

const headers = z
  .union(
    [z.array(z.tuple([z.string(), z.string()])), headerEdits],
    'must be an object of the headers to change (null removes one), or all of them as an array of [name, value]',
  )
  .superRefine((given, context) => checkHeaders(Array.isArray(given) ? given : editedPairs(given), MAX_HEAD_BYTES, context))

const replayFields = z.strictObject({
  url: targetUrl,
  appendPath: optional(flag),
  method: optional(method),
  /** An object changes the headers that it names, and null removes one. An array replaces them all. */
  headers: optional(headers),
  body: optional(z.string('must be a string; to send JSON, give it as a string').max(MAX_EDITED_BYTES, `must be at most ${formatBytes(MAX_EDITED_BYTES)}`)),
  bodyEncoding: optional(oneOf(['utf8', 'base64'])),
  resign: optional(flag),
})

const isEncodedAsSaid = z.refine<{ body?: string, bodyEncoding?: string }>(({ body = '', bodyEncoding }) => bodyEncoding !== 'base64' || z.base64().safeParse(body).success, { path: ['body'], error: 'is not base64' })

export const replaySchema = replayFields.check(isEncodedAsSaid)
export const replayMatchesSchema = replayFields.extend({ url: optional(targetUrl).describe('Without it, a request that went through the proxy goes to its own URL.') }).check(isEncodedAsSaid)

const reportedHeaders = z.array(z.tuple([z.string(), z.string()]), 'must be an array of [name, value]').superRefine((pairs, context) => checkHeaders(pairs, 2 * MAX_HEAD_BYTES, context))

/** A target may send any name and any byte, so only the size is checked. */
const answerHeaders = z
  .array(z.tuple([z.string(), z.string()]), 'must be an array of [name, value]')
  .refine(pairs => pairs.flat().join('').length <= 2 * MAX_HEAD_BYTES, {
    error: `must be at most ${formatBytes(2 * MAX_HEAD_BYTES)} in all`,
  })
  .refine(pairs => !/[\0\n\u0100-\uFFFF]/.test(pairs.join()), 'must be Latin-1, with no NUL or line feed')

export const reportSchema = z.strictObject({
  kind: oneOf(['listen', 'replay']),
  url: z.string('must be a string').max(2 * MAX_HEAD_BYTES, 'is too long'),
  rawHeaders: reportedHeaders,
  durationMs: z.number('must be a number').min(0, 'must not be negative'),
  error: z.string('must be a string or null').max(1000, 'must be at most 1000 characters').nullable(),
  response: z.strictObject({
    status: wholeNumberFrom(0, 999),
    rawHeaders: answerHeaders,
    body: z.base64('must be base64').max(Math.ceil(MAX_KEPT_ANSWER_BYTES / 3) * 4, `must be at most ${formatBytes(MAX_KEPT_ANSWER_BYTES)}`),
    truncated: flag,
  }, 'must be an object, or null if no answer came').nullable(),
})

/** What is left out goes as it is stored. */
export type Replay = z.output<typeof replaySchema>

/** A delivery that a client made itself. */
export type DeliveryReport = z.output<typeof reportSchema>
