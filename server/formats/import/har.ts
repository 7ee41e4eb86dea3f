import * as z from 'zod'
import { firstHeader, headerParameter, isNamed, toByteString, type HeaderPairs } from '#shared/headers.ts'
import { writeMultipart } from './multipart.ts'
import * as part from './record.ts'

/** Browsers list HTTP/2's pseudo-headers, and Firefox joins repeats with line breaks. */
const headers = z
  .array(z.object({ name: z.string(), value: z.string(), _latin1: z.boolean().optional() }))
  .default([])
  .transform(list => list.flatMap(({ name, value, _latin1 }): HeaderPairs =>
    name.startsWith(':') ? [] : value.split(/\r?\n/).map(line => [name, _latin1 ? line : toByteString(line)])))
  .pipe(part.headerPairs)

const parameter = z.object({ name: z.string(), value: z.string().default(''), fileName: z.string().optional(), contentType: z.string().optional() })

const postData = z
  .object({ mimeType: z.string().default(''), text: z.string().nullish(), params: z.array(parameter).default([]), encoding: z.string().optional(), _encoding: z.string().optional() })
  .transform(({ mimeType, text, params, encoding, _encoding }, context) => {
    if (text || params.length === 0) return part.decodeBody(text, _encoding ?? encoding, context)
    const boundary = headerParameter(mimeType, 'boundary')
    return new TextEncoder().encode(boundary ? writeMultipart(params, boundary) : String(new URLSearchParams(params.map(({ name, value }) => [name, value]))))
  })

const content = z.object({ text: z.string().nullish(), encoding: z.string().optional() }).transform(({ text, encoding }, context) => part.decodeBody(text, encoding, context))

const phase = z.number().min(0).nullable().catch(null)

const timings = z.object({ blocked: phase, dns: phase, connect: phase, ssl: phase, send: phase, wait: phase, receive: phase })
  .transform(({ ssl: tls, connect, ...rest }) => ({ ...rest, tls, connect: connect && Math.max(0, connect - (tls ?? 0)) }))
  // A writer that measured nothing puts all the time under `wait`.
  .refine(({ blocked, send, receive }) => blocked !== null || Boolean(send) || Boolean(receive)).optional().catch(undefined)

const entry = z
  .object({
    startedDateTime: part.time,
    time: z.number().nullish(),
    comment: part.optionalText,
    request: z.object({ method: part.method, url: z.string().trim().transform(url => toByteString(url.replace(/#.*/s, ''))).pipe(part.target), httpVersion: part.httpVersion, headers, postData: postData.nullish() }),
    response: z.object({ status: z.int().max(999, 'is not a status'), headers, content: content.nullish() }).nullish(),
    timings,
    _webSocketMessages: part.messagesLeftOut,
    _tapline: z.object({ ...part.provenance, origin: part.origin, url: part.byteString.pipe(part.target) }).optional(),
  })
  .transform(({ startedDateTime, time, comment, request, response, timings, _webSocketMessages, _tapline }): part.ImportedRequest => {
    const { url = request.url, origin, ...provenance } = _tapline ?? {}
    // Browsers leave uploaded files out of a HAR file, and nobody should take what is left for the whole body.
    const [declared, kept] = [Number(firstHeader(request.headers, 'content-length')), request.postData?.length ?? 0]
    const shortfall = !_tapline && kept < declared ? `The HAR file has ${kept} of this request's ${declared} body bytes.` : undefined
    return {
      ...part.COMPLETE,
      ...provenance,
      createdAt: startedDateTime,
      note: part.joinNotes(comment, shortfall, _webSocketMessages),
      head: { method: request.method, url, httpVersion: request.httpVersion, rawHeaders: request.headers },
      body: request.postData ?? new Uint8Array(),
      response: response && response.status > 0
        ? {
            status: response.status,
            // Other programs write a response's body decompressed.
            rawHeaders: response.headers.filter(([name]) => _tapline !== undefined || !isNamed(name, 'content-encoding')),
            body: response.content ?? new Uint8Array(),
            durationMs: Math.max(time ?? 0, 0),
            error: null,
            timings,
            origin,
          }
        : null,
    }
  })

/** A browser also lists what it loaded from data: and blob: URLs. Those were never requests. */
const notHttp = z.object({ request: z.object({ url: z.string().regex(/^(?:data|blob|about|chrome-extension|moz-extension):/) }) })

export function parseHarEntry(given: unknown, where: string): part.ImportedRequest[] {
  return notHttp.safeParse(given).success ? [] : [part.check(entry, given, where)]
}
