// Changes to a request or an answer that is passing through.
import * as z from 'zod'
import { HOP_BY_HOP } from '../headers.ts'
import { checkHeaders, editedPairs, headerEdits, MAX_RESPONSE_BODY_BYTES, MAX_RESPONSE_HEADER_BYTES, method, optional, status, targetUrl, textOfAtMost } from './parts.ts'

/** A mirrored request carries its edits along with its headers, and so has their limit. */
const MAX_REQUEST_BODY_BYTES = 64 * 1024

const NOT_TEXT = 'must be a string; give JSON as a string too'
const URL_RULE = 'must be a full URL, an origin such as http://localhost:8080, or a path that begins with /'

const headers = headerEdits.superRefine((edits, context) => {
  checkHeaders(editedPairs(edits), MAX_RESPONSE_HEADER_BYTES, context)
  const framing = Object.keys(edits).find(name => [...HOP_BY_HOP, 'content-length', 'trailer'].includes(name.toLowerCase()))
  if (framing) context.addIssue(`cannot change ${framing}, which Tapline sets for each connection`)
})

const url = z.string(URL_RULE).trim().max(8192, 'must be at most 8192 characters').superRefine((text, context) => {
  const flaw = /^https?:/i.test(text) ? targetUrl.safeParse(text).error?.issues[0]?.message : text.startsWith('/') ? undefined : URL_RULE
  if (flaw) context.addIssue(flaw)
})

export const requestEdits = z.strictObject({
  /** A whole URL; an origin alone, which keeps the path and query; or a path, which keeps the origin. */
  url: optional(url),
  method: optional(method.refine(name => name !== 'CONNECT', 'cannot be CONNECT')),
  headers: optional(headers),
  body: optional(textOfAtMost(MAX_REQUEST_BODY_BYTES, NOT_TEXT)),
}, 'must be an object with any of "url", "method", "headers" and "body"')

export const responseEdits = z.strictObject({
  status: optional(status),
  headers: optional(headers),
  body: optional(textOfAtMost(MAX_RESPONSE_BODY_BYTES, NOT_TEXT)),
}, 'must be an object with any of "status", "headers" and "body"')

export type RequestEdits = z.output<typeof requestEdits>
export type ResponseEdits = z.output<typeof responseEdits>
