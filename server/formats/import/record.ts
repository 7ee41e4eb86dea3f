import * as z from 'zod'
import type { Outcome } from '#shared/api.ts'
import { OUTCOMES } from '#shared/enums.ts'
import { formatBytes, quote } from '#shared/format.ts'
import { HEADER_VALUE, HTTP_TOKEN, MAX_HEAD_BYTES, toByteString, type HeaderPairs } from '#shared/headers.ts'
import { isQuirk } from '#shared/quirks.ts'
import { describeIssues } from '#shared/schemas/issues.ts'
import { PHASES } from '#shared/traffic.ts'
import { Refusal } from '../../base/errors.ts'
import type { RecordedResponse, RequestHead } from '../../base/model.ts'
import { TARGET } from '../../inspect/wire/head.ts'
import { NOT_BASE64, readSetAsideMark, type SetAside } from './set-aside.ts'

export type ImportedBody = Uint8Array | SetAside

/** One request of a file, whatever the file's format. */
export interface ImportedRequest {
  head: RequestHead
  body: ImportedBody
  trailers: HeaderPairs
  outcome: Outcome
  quirks?: string[] | undefined
  response: (Omit<RecordedResponse, 'body'> & { body: ImportedBody }) | null
  createdAt?: number | undefined
  clientIp?: string | undefined
  remoteIp?: string | undefined
  note?: string | undefined
  originalLength?: number | undefined
  isRedacted?: boolean | undefined
  /** Its bodies may have been saved unpacked, whatever their Content-Encoding says. */
  mayBeUnpacked?: boolean | undefined
}

/** The stretch of a text file that its parser is shown. */
export interface TextWindow {
  firstLine: number
  /** The file ends with it. Otherwise a request that may go on past it is left for the next window. */
  isLast: boolean
  maxRequests: number
  /** Whether the commands before it were written for Windows' cmd. */
  isForCmd?: boolean | undefined
}

export interface Parsed {
  requests: ImportedRequest[]
  /** For each entry that holds no request, its place and the reason. */
  skipped?: string[]
  /** Where in its window the parser of a text file stopped. */
  reached?: { bytes: number, line: number } & Pick<TextWindow, 'isForCmd'>
}

export const COMPLETE = { trailers: [], outcome: 'complete', response: null } satisfies Partial<ImportedRequest>

/** `where` begins the message. */
export function check<Schema extends z.ZodType>(schema: Schema, input: unknown, where: string): z.output<Schema> {
  const result = schema.safeParse(input, { error: issue => issue.code === 'invalid_type' ? (issue.input === undefined ? 'is missing' : `must be of type ${issue.expected}`) : undefined })
  if (!result.success) throw new Refusal(400, `${where}: ${describeIssues(result.error, 'a request must be a JSON object.')}`)
  return result.data
}

// The parts that the formats share. Each gives what the wire would have: one character for each byte.

/** Text past Latin-1 cannot be bytes already, so it is taken as UTF-8. */
export const byteString = z.string().transform(text => /[^\0-\xFF]/.test(text) ? toByteString(text) : text)

export const method = z.string().trim().regex(HTTP_TOKEN, 'is not an HTTP method')

export const target = z.string().max(MAX_HEAD_BYTES, `is longer than ${formatBytes(MAX_HEAD_BYTES)}`).regex(TARGET, 'must be a path or a full URL')
  .transform(url => url.replace(/[^!-~\x80-\xFF]/g, encodeURIComponent))

export const headerPairs = z.array(z.tuple([z.string(), byteString], 'must be [name, value]')).superRefine((pairs, context) => {
  const bad = pairs.find(([name, value]) => !HTTP_TOKEN.test(name) || !HEADER_VALUE.test(value))
  if (bad) context.addIssue(`has ${quote(bad[0])}, whose name or value HTTP does not allow`)
  if (pairs.flat().join('').length > MAX_HEAD_BYTES) context.addIssue(`is larger than ${formatBytes(MAX_HEAD_BYTES)}`)
})

const oneLine = byteString.refine(text => !text.includes('\n'), 'must not have a line break')

/** For what an odd sender or origin sent, and Tapline exported as it was. */
export const asSent = {
  url: oneLine.refine(url => url.length > 0 && url.length <= MAX_HEAD_BYTES, `must have 1 byte to ${formatBytes(MAX_HEAD_BYTES)}`),
  rawHeaders: z.array(z.tuple([oneLine, oneLine], 'must be [name, value]'))
    .refine(pairs => pairs.flat().join('').length <= 2 * MAX_HEAD_BYTES, `is larger than ${formatBytes(2 * MAX_HEAD_BYTES)}`),
}

/** "HTTP/1.1", "h2" and "http/2.0" are all in use. */
export const httpVersion = z.string().optional().transform(text => /(?:^|^h|\/)(\d(?:\.\d)?)$/i.exec(text ?? '')?.[1] ?? '1.1')

export const time = z.string().regex(/^\d{4}-\d\d-\d\d[T ]\d\d:\d\d.*(?:Z|[+-]\d\d:?\d\d)$/, 'must be an ISO 8601 time with a zone, such as 2026-01-31T12:00:00Z')
  .transform(Date.parse).pipe(z.number('is not a date that exists')).nullish().transform(value => value ?? undefined)

export const status = z.int().min(0, 'is not a status').max(999, 'is not a status')

export const optionalText = z.string().nullish().transform(text => text?.slice(0, 2000) || undefined)

const address = z.union([z.ipv4(), z.ipv6()]).optional().catch(undefined)

export const provenance = {
  trailers: headerPairs.default([]),
  outcome: z.enum(OUTCOMES, `must be one of ${OUTCOMES.join(', ')}`).default('complete'),
  quirks: z.array(z.string()).transform(names => [...new Set(names.filter(isQuirk))]).optional().catch(undefined),
  clientIp: address,
  remoteIp: address,
  originalLength: z.int().min(0).optional().catch(undefined),
  isRedacted: z.literal(true).optional().catch(undefined),
}

// These only describe an exchange, so one that cannot be read is left out and does not fail the file.

export const origin = z.object({ address: z.string().max(64), port: z.int(), protocol: z.string().max(16).nullable(), tls: z.string().max(16).nullable() }).optional().catch(undefined)

export const timings = z.record(z.enum(PHASES), z.number().min(0).nullable()).optional().catch(undefined)

/** Only the handshake of a WebSocket is imported, and nobody should take that for all of it. */
export const messagesLeftOut = z.array(z.unknown()).optional().catch(undefined)
  .transform(list => list?.length ? `The file has ${list.length} WebSocket messages for this request, which are not imported.` : undefined)

export function joinNotes(...notes: (string | undefined)[]): string | undefined {
  return notes.filter(Boolean).join('\n') || undefined
}

/** Buffer.from would skip what is not base64, and the body would be wrong without a word. */
export function decodeBody(text: string | null | undefined, encoding: string | undefined, context: z.RefinementCtx): ImportedBody {
  const setAside = readSetAsideMark(text ?? '', encoding === 'base64')
  if (setAside) return setAside
  if (encoding !== 'base64') return new TextEncoder().encode(text ?? '')
  if (NOT_BASE64.test(text ?? '')) context.addIssue('has a body that is marked as base64 but is not')
  // A copy, because a small Buffer is a view of a shared pool, all of which would cross to the main thread.
  return new Uint8Array(Buffer.from(text ?? '', 'base64'))
}
