import * as z from 'zod'
import type { EndpointChanges } from '../endpoint-settings.ts'
import { formatBytes, quote } from '../format.ts'
import { HEADER_VALUE, HTTP_TOKEN } from '../headers.ts'
import { headerMapToPairs } from '../reply-headers.ts'

const MAX_RESPONSE_BODY_BYTES = 1024 * 1024
const MAX_RESPONSE_HEADER_BYTES = 16 * 1024
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i
const STATUS_RULE = 'must be a whole number from 200 to 599'

const flag = z.boolean('must be true or false')
const status = z.int(STATUS_RULE).min(200, STATUS_RULE).max(599, STATUS_RULE)

const body = z.string('must be a string or null; to answer with JSON, send it as a string')
  .refine(text => new TextEncoder().encode(text).length <= MAX_RESPONSE_BODY_BYTES, `must be at most ${formatBytes(MAX_RESPONSE_BODY_BYTES)}`)

const headerValue = z.union([z.string(), z.number().transform(String), z.boolean().transform(String)])

const headerMap = z
  .record(z.string(), z.union([headerValue, z.array(headerValue)], 'must be a string or an array of strings'), 'must be an object of header names and values, or that object as a JSON string')
  .superRefine((map, context) => {
    const pairs = headerMapToPairs(map)
    for (const [name, value] of pairs) {
      if (!HTTP_TOKEN.test(name)) context.addIssue(`has the name ${quote(name)}, which HTTP does not allow; use letters, digits and hyphens`)
      else if (!HEADER_VALUE.test(value)) context.addIssue(`gives ${name} a line break, a control character or a character past Latin-1; percent-encode it`)
    }
    if (pairs.flat().join('').length > MAX_RESPONSE_HEADER_BYTES) context.addIssue(`must be at most ${formatBytes(MAX_RESPONSE_HEADER_BYTES)} in all`)
  })

const headers = z.preprocess(parseIfJsonString, headerMap.nullable())

const friendlyId = z.string('must be a string')
  .regex(/^[\w-]{3,64}$/, 'must be 3 to 64 letters, digits, hyphens or underscores')
  // An id and a friendly ID share one place in the URL, so a UUID could take over a deleted endpoint's traffic.
  .refine(name => !UUID.test(name), 'must not look like a UUID')

const name = z.string('must be a string or null').trim().max(100, 'must be at most 100 characters').nullable().transform(text => text || null)

/** Taken and ignored, so that what GET returns can be sent back. */
const readOnly = z.unknown()

export const endpointChangesSchema = z
  .strictObject({
    name,
    friendlyId,
    enabled: flag,
    status,
    headers,
    body: body.nullable(),
    responseEnabled: flag,
    responseStatus: status,
    responseHeaders: headers,
    responseBody: body.nullable(),
    id: readOnly,
    sessionId: readOnly,
    payloadUrl: readOnly,
    createdAt: readOnly,
    evicted: readOnly,
    _count: readOnly,
  })
  .partial()
  .transform(({ id: _id, sessionId: _session, payloadUrl: _url, createdAt: _created, evicted: _evicted, _count, ...given }): EndpointChanges => {
    // GET never returns the short spellings, so where both appear the short one is the edit.
    const { enabled, status, headers, body, ...changes } = given
    if (enabled !== undefined) changes.responseEnabled = enabled
    if (status !== undefined) changes.responseStatus = status
    if (headers !== undefined) changes.responseHeaders = headers
    if (body !== undefined) changes.responseBody = body
    return changes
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
