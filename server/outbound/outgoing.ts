// From a stored request to the one that goes out.
import { hash } from 'node:crypto'
import { firstHeader, headerList, HOP_BY_HOP, isNamed, withHeaders, without, type HeaderPairs } from '#shared/headers.ts'
import { splitTarget } from '#shared/request-target.ts'
import { validFields } from '#shared/valid-fields.ts'
import type { StreamedBody } from '../base/http/streams.ts'
import type { RequestHead, StoredRequest } from '../base/model.ts'
import { Unsendable } from './failures.ts'
import { validUrl, withPlainFraming } from './valid-http.ts'

/** For these, no Content-Length means no body. Node would send any other method chunked. */
const USUALLY_BODILESS = ['GET', 'HEAD', 'DELETE', 'OPTIONS', 'TRACE']

/** Two dots as a whole segment, in any spelling that some server decodes. */
const STEP_UP = /(?:[/\\]|%2f|%5c)(?:\.|%2e){2}(?:$|[/\\;#]|%2f|%5c)/i

/** Ends a loop whose other members change or hide their names. */
const MAX_HOPS = 10

export interface Outgoing {
  /** In full. Its path and query are sent as they stand. */
  url: string
  method: string
  rawHeaders: HeaderPairs
  trailers: HeaderPairs
  /** Bytes, the request whose stored body it is, or a body that is still arriving. */
  content: Buffer | StoredRequest | Piped
  /** The name that TLS asks for and checks, if not the URL's host. */
  serverName?: string | undefined
  prefersHttp2?: boolean
}

export type Piped = Pick<StreamedBody, 'chunks' | 'trailers'>

type Arrived = Pick<StoredRequest, 'endpointId' | 'method' | 'url' | 'httpVersion' | 'rawHeaders' | 'trailers' | 'source'>

/** The request as it arrived, bound for a forwarding target. */
export function forwarded(request: Arrived, targetUrl: string, content: Buffer | StoredRequest): Outgoing {
  const { method, trailers } = request
  const rawHeaders: HeaderPairs = [...request.rawHeaders, ['Via', `${request.httpVersion} ${viaName(request.endpointId)}`]]
  return framed({ url: withPathOf(request, targetUrl), method, rawHeaders, trailers, content })
}

/** The request as it came to the intercepting proxy. It keeps its Host and its framing, and gains nothing, so that its origin sees what it would without one. */
export function proxied({ method, url, httpVersion, rawHeaders: sent, trailers }: RequestHead & Pick<Arrived, 'trailers'>, content: Outgoing['content'], serverName?: string): Outgoing {
  const { origin, host } = new URL(url)
  const rawHeaders = endToEnd(withPlainFraming(validFields(sent)), ['host', 'content-length', 'transfer-encoding', ...isWebSocket(sent) ? ['connection', 'upgrade'] : []])
  const lacks = (name: string): boolean => firstHeader(rawHeaders, name) === undefined
  if (lacks('host')) rawHeaders.unshift(['Host', host])
  // gRPC servers insist on it.
  if (headerList(sent, 'te').includes('trailers')) rawHeaders.push(['TE', 'trailers'])
  if (lacks('content-length') && lacks('transfer-encoding')) {
    if (!Buffer.isBuffer(content) || content.length > 0) rawHeaders.push(['Transfer-Encoding', 'chunked'])
    else if (!USUALLY_BODILESS.includes(method)) rawHeaders.push(['Content-Length', '0'])
  }
  return { url: validUrl(origin + pathOf(url)), method, rawHeaders: lacks('transfer-encoding') ? without(rawHeaders, 'trailer') : rawHeaders, trailers, content, serverName, prefersHttp2: httpVersion === '2' }
}

export function isWebSocket(headers: HeaderPairs): boolean {
  return headerList(headers, 'upgrade').includes('websocket') && headerList(headers, 'connection').includes('upgrade')
}

/** What follows a full URL's host, as it stands. */
export function pathOf(url: string): string {
  return url.replace(/^[^/]*\/\/[^/?#\\]*\/?/, '/')
}

/** Whether this endpoint has forwarded this request before. */
export function isLoop(endpointId: string, headers: HeaderPairs): boolean {
  const hops = headerList(headers, 'via').filter(hop => hop.includes(' tapline-'))
  return hops.length >= MAX_HOPS || hops.some(hop => hop.endsWith(viaName(endpointId)))
}

/** A URL as it goes on the wire: with a path, and without a fragment. */
export function plainUrl(targetUrl: string): string {
  const { origin, pathname, search } = new URL(targetUrl)
  return origin + pathname + search
}

/** Appends a request's sub-path and query, as they were sent, to a target's URL. */
function withPathOf(request: Pick<Arrived, 'url' | 'source'>, targetUrl: string): string {
  const { origin, pathname, search } = new URL(targetUrl)
  const { subPath, query } = splitTarget(request)
  // Anybody can send to a capture URL, and must not reach the rest of the target through it.
  if (STEP_UP.test(subPath)) throw new Unsendable('The sub-path has a ".." segment, which would lead out of the target\'s path.')
  const queries = [search.slice(1), query].filter(Boolean).join('&')
  return origin + (subPath ? pathname.replace(/\/$/, '') + subPath : pathname) + (queries || request.url.endsWith('?') ? `?${queries}` : '')
}

/** The same for a replay. A request that was not captured has a URL of its own, which the target may already repeat. */
export function withPathOnce(request: Pick<Arrived, 'url' | 'source'>, targetUrl: string): string {
  const { origin, subPath, query } = splitTarget(request)
  const { pathname, search } = new URL(targetUrl)
  const hasOwnUrl = request.source !== 'capture' && origin !== undefined
  const isRepeated = hasOwnUrl && subPath.length > 1 && pathname.replace(/\/$/, '').endsWith(subPath.replace(/\/$/, ''))
  if (!isRepeated && request.url !== plainUrl(targetUrl)) return withPathOf(request, targetUrl)
  return plainUrl(targetUrl) + (query && !search ? `?${query}` : '')
}

/** Gives a request the target's Host and its true length. Every header that is not about the connection keeps its place and its spelling. */
export function framed(outgoing: Outgoing): Outgoing {
  const { method, trailers } = outgoing
  const url = validUrl(outgoing.url)
  if (method === 'CONNECT') throw new Unsendable('A CONNECT asks for a tunnel, and is never sent on.')
  const length = lengthOf(outgoing)
  const codings = headerList(outgoing.rawHeaders, 'transfer-encoding').filter(coding => coding !== 'chunked' && coding !== 'identity')
  const headers = withHeaders(endToEnd(validFields(outgoing.rawHeaders)), [['Host', new URL(url).host]])
  if (trailers.length > 0 || codings.length > 0) {
    return { ...outgoing, url, rawHeaders: [...without(headers, 'content-length'), ['Transfer-Encoding', [...codings, 'chunked'].join(', ')]] }
  }
  const needsLength = length > 0 || !USUALLY_BODILESS.includes(method) || headers.some(([name]) => isNamed(name, 'content-length'))
  return { ...outgoing, url, rawHeaders: withHeaders(without(headers, 'trailer'), needsLength ? [['Content-Length', String(length)]] : []) }
}

/** Zero for a body that is still arriving. */
export function lengthOf({ content }: Outgoing): number {
  return Buffer.isBuffer(content) ? content.length : 'body' in content ? content.body?.length ?? 0 : 0
}

export function endToEnd(headers: HeaderPairs, kept: string[] = []): HeaderPairs {
  // A sender could otherwise name Via there, and hide a loop.
  const named = new Set(headerList(headers, 'connection').filter(name => name !== 'via'))
  return headers.filter(([given]) => {
    const name = given.toLowerCase()
    return !(HOP_BY_HOP.includes(name) || named.has(name)) || kept.includes(name)
  })
}

/** Not the id itself, which is enough to send to the endpoint. */
function viaName(endpointId: string): string {
  return `tapline-${hash('sha256', endpointId).slice(0, 12)}`
}
