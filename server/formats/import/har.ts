// Programs write HAR loosely. What is odd in an entry is repaired or left out with a note, and never fails the file.
import * as z from 'zod'
import { formatBytes } from '#shared/format.ts'
import { firstHeader, HTTP_TOKEN, MAX_HEAD_BYTES, toByteString, type HeaderPairs } from '#shared/headers.ts'
import { TARGET } from '../../inspect/wire/head.ts'
import { readAnswerBody, readExactBody, readRequestBody, savedBody } from './har-bodies.ts'
import { fields, looseText, readHeaders, type Fields, type Notes } from './har-headers.ts'
import * as part from './record.ts'

/** A browser also lists what it loaded from itself. Those were never requests. */
const LOCAL_SCHEME = /^(data|blob|about|file|filesystem|javascript|chrome-extension|moz-extension):/i

const HOST_AND_PORT = /^[\w.[\]:-]+:\d+$/

const phase = z.number().min(0).nullable().catch(null)

const timings = z
  .object({ blocked: phase, dns: phase, connect: phase, ssl: phase, send: phase, wait: phase, receive: phase })
  .transform(({ ssl: tls, connect, ...rest }) => ({ ...rest, tls, connect: connect && Math.max(0, connect - (tls ?? 0)) }))
  // A writer that measured nothing puts all the time under `wait`.
  .refine(({ blocked, send, receive }) => blocked !== null || Boolean(send) || Boolean(receive))
  .optional().catch(undefined)

const request = z.object({
  method: looseText,
  url: looseText,
  httpVersion: looseText,
  headers: fields,
  queryString: fields,
  cookies: fields,
  postData: savedBody,
  bodySize: z.number().catch(0),
})

const response = z.object({ status: looseText, headers: fields, content: savedBody, _error: looseText })

/** What Tapline's export adds. Its presence also says that the bodies are exact. */
const extension = z.object({
  ...part.provenance,
  url: part.asSent.url,
  rawHeaders: part.asSent.rawHeaders.optional(),
  origin: part.origin,
  response: z.object({
    cutOff: z.boolean().optional(),
    error: part.optionalText,
    trailers: part.asSent.rawHeaders.optional(),
    originalLength: part.provenance.originalLength,
  }).optional(),
})

const entry = z.object({
  startedDateTime: looseText,
  time: z.coerce.number().min(0).catch(0),
  comment: looseText,
  request,
  response: response.optional().catch(undefined),
  timings,
  _webSocketMessages: part.messagesLeftOut,
  _tapline: z.unknown().optional(),
})

type Entry = z.output<typeof entry>
type Extension = z.output<typeof extension>

export function parseHarEntry(given: unknown, where: string): part.Parsed {
  const { data } = entry.safeParse(given)
  const found = data ? toRequest(data) : 'it has no request.'
  return typeof found === 'string' ? { requests: [], skipped: [`${where}: ${found}`] } : { requests: [found] }
}

/** Or else the reason why there is none. */
function toRequest(given: Entry): part.ImportedRequest | string {
  const { request } = given
  const notes: Notes = new Set()
  const isOwn = given._tapline !== undefined
  const own = extension.safeParse(given._tapline).data
  if (isOwn && !own) notes.add('The entry\'s _tapline cannot be read, and is left out.')

  const scheme = LOCAL_SCHEME.exec(request.url.trim())?.[1]
  if (scheme) return `a ${scheme.toLowerCase()}: URL is not a request.`
  const { url = readUrl(request, notes), rawHeaders: asSent, origin: _origin, response: _response, ...provenance } = own ?? {}
  if (url === undefined) return 'its request has no URL.'

  const headers = asSent ?? readHeaders(request.headers, 'request', notes)
  const { rawHeaders, body } = isOwn
    ? { rawHeaders: headers, body: readExactBody(request.postData, 'request', notes) }
    : readRequestBody(request.postData, withListedCookies(headers, request.cookies, notes), request.bodySize, notes)
  const method = readMethod(request, body.length > 0, notes)
  // As in "h3-29" and "http/2+quic/46".
  const httpVersion = part.httpVersion.parse(request.httpVersion.replace(/[-+].*/s, ''))
  const createdAt = readTime(given.startedDateTime, notes)
  const response = readResponse(given, own, notes)
  return {
    ...part.COMPLETE,
    ...provenance,
    createdAt,
    head: { method, url, httpVersion, rawHeaders },
    body,
    response,
    mayBeUnpacked: !isOwn,
    note: part.joinNotes(part.optionalText.parse(given.comment), ...notes, given._webSocketMessages),
  }
}

function readMethod({ method, headers }: Entry['request'], hasBody: boolean, notes: Notes): string {
  const given = method.trim() || pseudoHeader(headers, ':method')
  if (HTTP_TOKEN.test(given) && given.length <= MAX_HEAD_BYTES) return given
  const guess = hasBody ? 'POST' : 'GET'
  notes.add(`The entry has no method that HTTP allows, so it is stored as ${guess}.`)
  return guess
}

function readUrl({ method, url: given, headers, queryString }: Entry['request'], notes: Notes): string | undefined {
  let url = given.trim().replace(/#.*/s, '') || urlOfPseudoHeaders(headers)
  if (!url) return undefined
  if (method === 'CONNECT' && url.length <= MAX_HEAD_BYTES && HOST_AND_PORT.test(url)) return url
  if (!TARGET.test(url)) {
    url = `http://${url}`
    notes.add('The entry\'s URL has no scheme, so it is stored with http.')
  }
  const query = queryString.filter(({ name }) => name !== '')
  if (query.length > 0 && !given.includes('?') && !url.includes('?')) {
    url += `?${String(new URLSearchParams(query.map(({ name, value }) => [name, value])))}`
    notes.add('The entry\'s URL has no query, so its queryString is added.')
  }
  const bytes = toByteString(url.slice(0, MAX_HEAD_BYTES + 1))
  if (bytes.length > MAX_HEAD_BYTES) notes.add(`The URL is cut off at ${formatBytes(MAX_HEAD_BYTES)}.`)
  return part.target.safeParse(bytes.slice(0, MAX_HEAD_BYTES)).data
}

function urlOfPseudoHeaders(headers: Fields): string {
  const authority = pseudoHeader(headers, ':authority')
  const origin = authority && `${pseudoHeader(headers, ':scheme') || 'https'}://${authority}`
  return origin + pseudoHeader(headers, ':path')
}

function pseudoHeader(headers: Fields, wanted: string): string {
  return headers.find(({ name }) => name === wanted)?.value ?? ''
}

/** Programs that describe a request, and have not sent it, list its cookies without a header for them. */
function withListedCookies(headers: HeaderPairs, cookies: Fields, notes: Notes): HeaderPairs {
  const value = cookies.filter(({ name }) => name !== '').map(({ name, value }) => `${name}=${value}`).join('; ')
  if (!value || firstHeader(headers, 'cookie') !== undefined) return headers
  notes.add('The entry lists cookies without a Cookie header, so one is added.')
  const known = headers.map(([name, bytes]) => ({ name, value: bytes, _latin1: true }))
  return readHeaders([...known, { name: 'Cookie', value }], 'request', notes)
}

function readTime(text: string, notes: Notes): number | undefined {
  if (!text) return undefined
  const exact = part.time.safeParse(text).data
  if (exact !== undefined) return exact
  // As HTTP and JavaScript write a date.
  const spelled = /^[a-z]{3},? .{1,30} (?:GMT|UTC)/i.test(text) ? Date.parse(text) : Number.NaN
  if (!Number.isNaN(spelled)) return spelled
  if (/^1\d{9}(?:\.\d+)?$/.test(text)) return Math.round(Number(text) * 1000)
  if (/^1\d{12}(?:\.\d+)?$/.test(text)) return Math.round(Number(text))

  const inUtc = part.time.safeParse(`${text}Z`).data
  notes.add(inUtc === undefined
    ? 'The entry\'s time cannot be read, so the request has the time of the import.'
    : 'The entry\'s time names no zone, and is taken as UTC.')
  return inUtc
}

function readResponse(given: Entry, own: Extension | undefined, notes: Notes): part.ImportedRequest['response'] {
  if (!given.response) return null
  const { content, headers, _error } = given.response
  const status = readStatus(given.response.status, notes)
  const rawHeaders = readHeaders(headers, 'answer', notes)
  const body = given._tapline === undefined
    ? readAnswerBody(content, rawHeaders, notes)
    : readExactBody(content._packed ?? content, 'answer', notes)
  const error = own?.response?.error ?? part.optionalText.parse(_error) ?? null
  if (status === 0 && rawHeaders.length === 0 && body.length === 0 && error === null) return null
  const { time: durationMs, timings } = given
  return { ...own?.response, status, rawHeaders, body, durationMs, error, timings, origin: own?.origin }
}

/** Zero, a negative number and nothing all say that no answer came. */
function readStatus(text: string, notes: Notes): number {
  if (/^(?:-\d+)?$/.test(text)) return 0
  const digits = /^\d{1,3}(?= |$)/.exec(text)?.[0]
  if (digits === undefined) notes.add('The answer\'s status is not one that HTTP allows, so it is stored as 0.')
  return Number(digits ?? 0)
}
