import * as z from 'zod'
import { formatBytes } from '../format.ts'
import { HTTP_TOKEN, MAX_HEAD_BYTES } from '../headers.ts'
import { checkHeaders, flag, headerValues, oneOf, optional, targetUrl } from './parts.ts'

const MAX_EDITED_BYTES = 4 * 1024 * 1024

const headers = z
  .union(
    [z.array(z.tuple([z.string(), z.string()])), z.record(z.string(), headerValues.nullable())],
    'must be an object of the headers to change (null removes one), or all of them as an array of [name, value]',
  )
  .superRefine((given, context) => {
    const pairs = Array.isArray(given) ? given : Object.entries(given).flatMap(([name, values]) => [values ?? ''].flat().map((value): [string, string] => [name, value]))
    checkHeaders(pairs, MAX_HEAD_BYTES, context)
  })

export const replaySchema = z
  .strictObject({
    url: targetUrl,
    appendPath: optional(flag),
    method: optional(z.string('must be a string').max(32, 'is too long').regex(HTTP_TOKEN, 'must be an HTTP method, such as POST').toUpperCase()),
    headers: optional(headers),
    body: optional(z.string('must be a string; to send JSON, give it as a string').max(MAX_EDITED_BYTES, `must be at most ${formatBytes(MAX_EDITED_BYTES)}`)),
    bodyEncoding: optional(oneOf(['utf8', 'base64'])),
    resign: optional(flag),
  })
  .refine(({ body = '', bodyEncoding }) => bodyEncoding !== 'base64' || z.base64().safeParse(body).success, { path: ['body'], error: 'is not base64' })

export type Replay = z.output<typeof replaySchema>
