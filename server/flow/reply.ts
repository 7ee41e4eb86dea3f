import type { Source } from '#shared/api.ts'
import type { EndpointSettings } from '#shared/endpoint-settings.ts'
import { firstHeader, without, type HeaderPairs } from '#shared/headers.ts'
import { FRAMING_HEADERS, headerMapToPairs, whyWithheld } from '#shared/reply-headers.ts'
import type { Refusal } from '../base/errors.ts'
import { refusalReply, type Reply } from '../base/http/refusal-reply.ts'
import { SANDBOX_HEADERS } from '../base/http/untrusted-content.ts'
import { isEventStream } from '../inspect/rpc/answer.ts'

const UNBUFFERED: HeaderPairs[number] = ['X-Accel-Buffering', 'no']

/** Decides which of an answer's headers are sent. */
export type HeaderFilter = (wanted: HeaderPairs) => HeaderPairs

export function buildReply(status: number, wanted: HeaderPairs, content: Buffer | null, filterHeaders: HeaderFilter = safeHeaders): Reply {
  const body = hasNoContent(status) || !content?.length ? null : content
  const needsType = body && firstHeader(wanted, 'content-type') === undefined
  const typed: HeaderPairs = needsType ? [...wanted, ['Content-Type', 'text/plain; charset=utf-8']] : wanted
  const rawHeaders = filterHeaders(FRAMING_HEADERS.reduce(without, typed))
  if (status !== 204 && status !== 304) rawHeaders.push(['Content-Length', String(body?.length ?? 0)])
  return { status, rawHeaders, body }
}

/** RFC 9110, sections 15.3.5, 15.3.6 and 15.4.5. */
export function hasNoContent(status: number): boolean {
  return status === 204 || status === 205 || status === 304
}

export function headerFilterFor({ source }: { source: Source }): HeaderFilter {
  return source === 'proxy' ? asGiven : safeHeaders
}

/** An answer through the intercepting proxy belongs to another origin than the console's, and needs no guarding. */
export function asGiven(wanted: HeaderPairs): HeaderPairs {
  return wanted
}

/** Every reply from a capture URL gets its headers here, so none escapes the rules for sharing the console's origin. */
export function safeHeaders(wanted: HeaderPairs): HeaderPairs {
  const rawHeaders = wanted.filter(([name, value]) => !whyWithheld(name, value))
  if (firstHeader(rawHeaders, 'access-control-allow-origin') === undefined) rawHeaders.push(['Access-Control-Allow-Origin', '*'])
  // Or nginx would hold a stream's events back.
  if (isEventStream(rawHeaders)) rawHeaders.push(UNBUFFERED)
  // A tenant's own Content-Security-Policy stays beside ours: a browser enforces both.
  return [...rawHeaders.filter(pair => !SANDBOX_HEADERS.includes(pair)), ...SANDBOX_HEADERS]
}

export function refuseCapture(refusal: Refusal): Reply {
  const { status, rawHeaders, body } = refusalReply(refusal)
  return buildReply(status, rawHeaders, body)
}

/** Allows what the browser asks for, unless the endpoint's own CORS headers say otherwise. */
export function preflightReply(settings: EndpointSettings, asked: HeaderPairs): Reply {
  const configured = headerMapToPairs(settings.responseEnabled ? settings.responseHeaders : null).filter(([name]) => /^access-control-/i.test(name))
  const granted: HeaderPairs = [
    ['Access-Control-Allow-Methods', firstHeader(asked, 'access-control-request-method') ?? ''],
    ['Access-Control-Allow-Headers', firstHeader(asked, 'access-control-request-headers') ?? '*'],
  ]
  return buildReply(204, [...configured, ...granted.filter(([name]) => firstHeader(configured, name.toLowerCase()) === undefined)], null)
}
