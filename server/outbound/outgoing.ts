// From a stored request to the one that goes out.
import { hash } from 'node:crypto'
import { headerList, isNamed, type HeaderPairs } from '#shared/headers.ts'
import { splitTarget } from '#shared/request-target.ts'
import type { StoredRequest } from '../model.ts'
import { Unsendable } from './failures.ts'

/** RFC 9110, section 7.6.1. Expect has been answered already, and the framing is done anew. */
const HOP_BY_HOP = ['connection', 'keep-alive', 'proxy-authenticate', 'proxy-authorization', 'proxy-connection', 'te', 'transfer-encoding', 'upgrade', 'expect']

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
  /** Bytes, or the request whose stored body it is. */
  content: Buffer | StoredRequest
}

type Arrived = Pick<StoredRequest, 'endpointId' | 'method' | 'url' | 'httpVersion' | 'rawHeaders' | 'trailers' | 'source'>

/** The request as it arrived, bound for a forwarding target. */
export function forwarded(request: Arrived, targetUrl: string, content: Outgoing['content']): Outgoing {
  const { method, trailers } = request
  const rawHeaders: HeaderPairs = [...request.rawHeaders, ['Via', `${request.httpVersion} ${viaName(request.endpointId)}`]]
  return framed({ url: withPathOf(request, targetUrl), method, rawHeaders, trailers, content })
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
export function withPathOf(request: Pick<Arrived, 'url' | 'source'>, targetUrl: string): string {
  const { origin, pathname, search } = new URL(targetUrl)
  const { subPath, query } = splitTarget(request)
  // Anybody can send to a capture URL, and must not reach the rest of the target through it.
  if (STEP_UP.test(subPath)) throw new Unsendable('The sub-path has a ".." segment, which would lead out of the target\'s path.')
  const queries = [search.slice(1), query].filter(Boolean).join('&')
  return origin + (subPath ? pathname.replace(/\/$/, '') + subPath : pathname) + (queries || request.url.endsWith('?') ? `?${queries}` : '')
}

/** Gives a request the target's Host and its true length. Every header that is not about the connection keeps its place and its spelling. */
export function framed(outgoing: Outgoing): Outgoing {
  const { url, method, trailers } = outgoing
  if (method === 'CONNECT') throw new Unsendable('A CONNECT asks for a tunnel, and is never sent on.')
  const length = lengthOf(outgoing)
  const codings = headerList(outgoing.rawHeaders, 'transfer-encoding').filter(coding => coding !== 'chunked')
  const headers = withHeaders(endToEnd(outgoing.rawHeaders), [['Host', new URL(url).host]])
  if (trailers.length > 0 || codings.length > 0) {
    return { ...outgoing, rawHeaders: [...without(headers, 'content-length'), ['Transfer-Encoding', [...codings, 'chunked'].join(', ')]] }
  }
  const needsLength = length > 0 || !USUALLY_BODILESS.includes(method) || headers.some(([name]) => isNamed(name, 'content-length'))
  return { ...outgoing, rawHeaders: withHeaders(without(headers, 'trailer'), needsLength ? [['Content-Length', String(length)]] : []) }
}

export function lengthOf({ content }: Outgoing): number {
  return Buffer.isBuffer(content) ? content.length : content.body?.length ?? 0
}

export function endToEnd(headers: HeaderPairs): HeaderPairs {
  // A sender could otherwise name Via there, and hide a loop.
  const dropped = new Set([...HOP_BY_HOP, ...headerList(headers, 'connection').filter(name => name !== 'via')])
  return headers.filter(([name]) => !dropped.has(name.toLowerCase()))
}

/** Each change takes the place and the spelling of the header that it replaces, or else goes last. */
export function withHeaders(headers: HeaderPairs, changes: HeaderPairs): HeaderPairs {
  return [...Map.groupBy(changes, ([name]) => name.toLowerCase())].reduce((current, [name, lines]) => {
    const at = current.findIndex(([known]) => isNamed(known, name))
    const spelling = current[at]?.[0]
    return spelling ? without(current, name).toSpliced(at, 0, ...lines.map(([, value]): [string, string] => [spelling, value])) : [...current, ...lines]
  }, headers)
}

export function without(headers: HeaderPairs, lowerCaseName: string): HeaderPairs {
  return headers.filter(([name]) => !isNamed(name, lowerCaseName))
}

/** Not the id itself, which is enough to send to the endpoint. */
function viaName(endpointId: string): string {
  return `tapline-${hash('sha256', endpointId).slice(0, 12)}`
}
