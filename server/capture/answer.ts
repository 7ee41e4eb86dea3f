import type { EndpointSettings } from '#shared/endpoint-settings.ts'
import { firstHeader, type HeaderPairs } from '#shared/headers.ts'
import { headerMapToPairs, whyWithheld } from '#shared/reply-headers.ts'
import type { Refusal } from '../errors.ts'
import { refusalReply, type Reply } from '../http/refusal-reply.ts'
import { SANDBOX_HEADERS } from '../http/untrusted-content.ts'
import type { RequestHead } from '../model.ts'

const ALLOW_ORIGIN = 'access-control-allow-origin'
const EMPTY_200 = buildReply(200, [], null)

/** Built once for each version of an endpoint's settings, not for each request. */
const cannedReplies = new WeakMap<EndpointSettings, Reply>()

export function chooseAnswer(settings: EndpointSettings, request: RequestHead): Reply {
  if (isPreflight(request)) return preflightReply(settings, request)
  const reply = settings.responseEnabled ? cannedReply(settings) : EMPTY_200
  return request.method === 'HEAD' ? { ...reply, body: null } : reply
}

export function refuseCapture(refusal: Refusal): Reply {
  const { status, rawHeaders, body } = refusalReply(refusal)
  return buildReply(status, rawHeaders, body)
}

function cannedReply(settings: EndpointSettings): Reply {
  const known = cannedReplies.get(settings)
  if (known) return known
  const reply = buildReply(settings.responseStatus, headerMapToPairs(settings.responseHeaders), Buffer.from(settings.responseBody ?? ''))
  cannedReplies.set(settings, reply)
  return reply
}

function isPreflight({ method, rawHeaders }: RequestHead): boolean {
  return method === 'OPTIONS' && firstHeader(rawHeaders, 'access-control-request-method') !== undefined
}

/** Allows what the browser asks for, unless the endpoint's own CORS headers say otherwise. */
function preflightReply(settings: EndpointSettings, { rawHeaders }: RequestHead): Reply {
  const configured = headerMapToPairs(settings.responseEnabled ? settings.responseHeaders : null).filter(([name]) => /^access-control-/i.test(name))
  const granted: HeaderPairs = [
    ['Access-Control-Allow-Methods', firstHeader(rawHeaders, 'access-control-request-method') ?? ''],
    ['Access-Control-Allow-Headers', firstHeader(rawHeaders, 'access-control-request-headers') ?? '*'],
  ]
  return buildReply(204, [...configured, ...granted.filter(([name]) => firstHeader(configured, name.toLowerCase()) === undefined)], null)
}

/** Every reply from a capture URL is made here, so none escapes the rules for sharing the console's origin. */
function buildReply(status: number, wanted: HeaderPairs, content: Buffer | null): Reply {
  // RFC 9110, sections 15.3.5, 15.3.6 and 15.4.5: these statuses have no content.
  const body = [204, 205, 304].includes(status) || !content?.length ? null : content
  const rawHeaders = wanted.filter(([name, value]) => !whyWithheld(name, value))
  if (body && firstHeader(rawHeaders, 'content-type') === undefined) rawHeaders.push(['Content-Type', 'text/plain; charset=utf-8'])
  if (firstHeader(rawHeaders, ALLOW_ORIGIN) === undefined) rawHeaders.push(['Access-Control-Allow-Origin', '*'])
  // A tenant's own Content-Security-Policy stays beside ours: a browser enforces both.
  rawHeaders.push(...SANDBOX_HEADERS)
  if (status !== 204 && status !== 304) rawHeaders.push(['Content-Length', String(body?.length ?? 0)])
  return { status, rawHeaders, body }
}
