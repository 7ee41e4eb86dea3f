// Fields that several schemas share.
import * as z from 'zod'
import { formatBytes, quote } from '../format.ts'
import { HEADER_VALUE, HTTP_TOKEN, type HeaderPairs } from '../headers.ts'
import { headerMapToPairs } from '../reply-headers.ts'

export const MAX_RESPONSE_BODY_BYTES = 1024 * 1024
export const MAX_RESPONSE_HEADER_BYTES = 16 * 1024

export const flag = z.boolean('must be true or false')

/** Null stands for an omitted field, as it does in many languages' JSON. */
export function optional<Schema extends z.ZodType>(schema: Schema): z.ZodOptional<z.ZodType<z.output<Schema> | undefined, z.input<Schema> | null>> {
  return schema.nullable().transform(value => value ?? undefined).optional()
}

export function wholeNumberFrom(least: number, most: number): z.ZodInt {
  const rule = `must be a whole number from ${least} to ${most}`
  return z.int(rule).min(least, rule).max(most, rule)
}

export function oneOf<const Choice extends string>(choices: readonly Choice[]): z.ZodEnum<{ [Key in Choice]: Key }> {
  return z.enum(choices, `must be one of ${choices.join(', ')}`)
}

export const status = wholeNumberFrom(200, 599)

export function textOfAtMost(maxBytes: number, notText: string): z.ZodString {
  return z.string(notText).refine(text => new TextEncoder().encode(text).length <= maxBytes, `must be at most ${formatBytes(maxBytes)}`)
}

export const responseBody = textOfAtMost(MAX_RESPONSE_BODY_BYTES, 'must be a string or null; to answer with JSON, send it as a string').nullable()

const headerValue = z.union([z.string(), z.number().transform(String), z.boolean().transform(String)])

const headerValues = z.union([headerValue, z.array(headerValue)], 'must be a string or an array of strings')

export function checkHeaders(pairs: HeaderPairs, maxBytes: number, context: z.RefinementCtx): void {
  for (const [name, value] of pairs) {
    if (!HTTP_TOKEN.test(name)) context.addIssue(`has the name ${quote(name)}, which HTTP does not allow; use letters, digits and hyphens`)
    else if (!HEADER_VALUE.test(value)) context.addIssue(`gives ${name} a line break, a control character or a character past Latin-1; percent-encode it`)
  }
  if (pairs.flat().join('').length > maxBytes) context.addIssue(`must be at most ${formatBytes(maxBytes)} in all`)
}

export const method = z.string('must be a string').max(32, 'is too long').regex(HTTP_TOKEN, 'must be an HTTP method, such as POST').toUpperCase()

export const headerEdits = z.record(z.string(), headerValues.nullable(), 'must be an object of the headers to change, in which null removes one')

/** Changes the headers that it names, and null removes one. */
export type HeaderEdits = z.output<typeof headerEdits>

/** A header that is removed counts with an empty value. */
export function editedPairs(edits: HeaderEdits): HeaderPairs {
  return Object.entries(edits).flatMap(([name, values]) => [values ?? ''].flat().map((value): [string, string] => [name, value]))
}

const headerMap = z
  .record(z.string(), headerValues, 'must be an object of header names and values, or that object as a JSON string')
  .superRefine((map, context) => checkHeaders(headerMapToPairs(map), MAX_RESPONSE_HEADER_BYTES, context))

export const responseHeaders = z.preprocess(parseIfJsonString, headerMap.nullable())

const URL_RULE = 'must be a full http or https URL, such as https://example.com/hooks'

export const targetUrl = z.string(URL_RULE).trim().max(8192, 'must be at most 8192 characters').superRefine((text, context) => {
  const url = /^https?:\/\/[^/]/i.test(text) ? URL.parse(text) : null
  if (!url) context.addIssue(URL_RULE)
  else if (url.username || url.password) context.addIssue('must not hold a username or password, because URLs are shown and stored as they are')
})

function parseIfJsonString(value: unknown): unknown {
  if (typeof value !== 'string') return value
  if (value.trim() === '') return null
  try {
    return JSON.parse(value)
  }
  catch {
    return value
  }
}
