// HAR 1.2. Fields that begin with an underscore are the format's way to carry more.
import { STATUS_CODES } from 'node:http'
import { firstHeader, headerText, type HeaderPairs } from '#shared/headers.ts'
import { parseCookies, parseFields, splitTarget } from '#shared/request-target.ts'
import type { ApiMessage, Timings } from '#shared/traffic.ts'
import packageJson from '../../../package.json' with { type: 'json' }
import type { RecordedResponse } from '../../base/model.ts'
import { codingsOf } from '../../inspect/decompress.ts'
import { fullUrl } from '../full-url.ts'
import { streamJson, textOf, type EncodedBody, type SmallBody } from './body.ts'
import type { Exported, Exporter } from './exporter.ts'
import { unpackBody, type Unpacked } from './unpack.ts'

export const har: Exporter = {
  contentType: 'application/json',
  start: `{"log":{"version":"1.2","creator":{"name":"Tapline","version":"${packageJson.version}"},"entries":[\n`,
  separator: ',\n',
  end: '\n]}}\n',
  async* write(exported) {
    const codings = codingsOfAnswer(exported)
    const unpacked = codings.length > 0 ? await unpackBody(exported.openResponseBody, codings) : undefined
    const unpackedBody = unpacked && 'body' in unpacked ? unpacked.body : undefined
    const messages = exported.messages && toHarMessages(exported.messages)
    try {
      yield* streamJson(toEntry(exported, unpacked, messages), [exported.body, exported.responseBody, unpackedBody, messages])
    }
    finally {
      unpackedBody?.close()
    }
  },
  writeSmall: exported => codingsOfAnswer(exported).length > 0 ? undefined : JSON.stringify(toEntry(exported)),
}

function codingsOfAnswer({ request: { response } }: Exported): string[] {
  return response?.body ? codingsOf(response.rawHeaders) : []
}

function toEntry(exported: Exported, unpacked?: Unpacked, messages?: AsyncIterable<object>): object {
  const { request, origin, body } = exported
  const { rawHeaders, response, url, trailers, outcome, quirks, clientIp, remoteIp } = request
  const httpVersion = `HTTP/${request.httpVersion}`
  const time = response?.durationMs ?? 0
  const responseHeaders = response?.rawHeaders ?? []
  const responseSize = response?.body?.length ?? 0
  return {
    startedDateTime: new Date(request.createdAt).toISOString(),
    time,
    comment: request.note,
    request: {
      method: request.method,
      url: fullUrl(request, origin),
      httpVersion,
      cookies: toNameValues(parseCookies(rawHeaders)),
      headers: toHarHeaders(rawHeaders),
      queryString: toNameValues(parseFields(headerText(splitTarget(request).query))),
      postData: request.body ? toPostData(rawHeaders, body) : undefined,
      headersSize: -1,
      bodySize: request.body?.length ?? 0,
    },
    // Browsers write status 0 for a request that got no answer.
    response: {
      status: response?.status ?? 0,
      statusText: STATUS_CODES[response?.status ?? 0] ?? '',
      httpVersion,
      cookies: [],
      headers: toHarHeaders(responseHeaders),
      content: toContent(exported, unpacked),
      redirectURL: firstHeader(responseHeaders, 'location') ?? '',
      headersSize: -1,
      bodySize: responseSize,
    },
    cache: {},
    timings: response?.timings ? toHarTimings(response.timings) : { send: 0, wait: time, receive: 0 },
    serverIPAddress: response?.origin?.address,
    _resourceType: messages && 'websocket',
    _webSocketMessages: messages,
    _tapline: {
      url,
      trailers,
      outcome,
      quirks,
      // HAR's own fields are read leniently, and so would be repaired.
      rawHeaders: quirks || outcome === 'malformed' ? rawHeaders : undefined,
      clientIp,
      remoteIp,
      originalLength: request.originalLength,
      isRedacted: request.isRedacted,
      origin: response?.origin,
      response: response ? toResponseExtras(response) : undefined,
    },
  }
}

function toPostData(headers: HeaderPairs, body: EncodedBody | SmallBody): object {
  const mimeType = firstHeader(headers, 'content-type') ?? ''
  return { mimeType, _encoding: body.encoding === 'base64' ? 'base64' : undefined, text: textOf(body) }
}

/** Viewers expect `text` unpacked. Packing it again would give other bytes, so `_packed` has those that were sent. */
function toContent({ request: { response }, responseBody }: Exported, unpacked: Unpacked | undefined): object {
  const mimeType = firstHeader(response?.rawHeaders ?? [], 'content-type') ?? ''
  const storedSize = response?.body?.length ?? 0
  if (!unpacked || 'problem' in unpacked) {
    const comment = unpacked && `The body is as it was sent, and not unpacked. ${unpacked.problem}`
    return { size: storedSize, mimeType, comment, ...toText(responseBody) }
  }
  const { size, body } = unpacked
  return { size, compression: size - storedSize, mimeType, ...toText(body), _packed: toText(responseBody) }
}

function toText(body: EncodedBody | SmallBody): object {
  return { encoding: body.encoding === 'base64' ? 'base64' : undefined, text: textOf(body) }
}

/** What HAR has no place for in an answer. Undefined if the answer has none of it. */
function toResponseExtras({ cutOff, error, trailers, originalLength }: RecordedResponse): object | undefined {
  const extras = { cutOff, error: error ?? undefined, trailers, originalLength }
  return Object.values(extras).some(value => value !== undefined) ? extras : undefined
}

/** In HAR, -1 is a phase that did not take place, and `connect` includes `ssl`. */
function toHarTimings({ blocked, dns, connect, tls, send, wait, receive }: Timings): object {
  return { blocked: blocked ?? -1, dns: dns ?? -1, connect: connect === null ? -1 : connect + (tls ?? 0), ssl: tls ?? -1, send: send ?? 0, wait: wait ?? 0, receive: receive ?? 0 }
}

/** As Chrome's developer tools write and read them: without control frames, and with the time in seconds. */
async function* toHarMessages(messages: AsyncIterable<ApiMessage>): AsyncGenerator<object> {
  for await (const { direction, type, createdAt, data, encoding } of messages) {
    if (type !== 'text' && type !== 'binary') continue
    const text = type === 'text' ? Buffer.from(data, encoding).toString() : data
    yield { type: direction === 'sent' ? 'send' : 'receive', time: Date.parse(createdAt) / 1000, opcode: type === 'text' ? 1 : 2, data: text }
  }
}

function toNameValues(pairs: [string, string][]): { name: string, value: string }[] {
  return pairs.map(([name, value]) => ({ name, value }))
}

/** Values are text in HAR. One whose bytes are not UTF-8 is marked, so that importing gives the same bytes. */
function toHarHeaders(headers: HeaderPairs): object[] {
  return headers.map(([name, bytes]) => {
    const value = headerText(bytes)
    return { name, value, _latin1: (value === bytes && /[\x80-\xFF]/.test(bytes)) || undefined }
  })
}
