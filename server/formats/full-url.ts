import { CAPTURE_PREFIX } from '#shared/capture-url.ts'
import { firstHeader } from '#shared/headers.ts'
import { percentEncodeByte } from '#shared/request-target.ts'
import type { StoredRequest } from '../base/model.ts'

/** A captured request was sent to this server. A pasted one was meant for the host that it names. */
export function originOf({ source, rawHeaders }: StoredRequest, ownOrigin: string): string {
  if (source === 'capture') return ownOrigin
  return URL.parse(`${new URL(ownOrigin).protocol}//${firstHeader(rawHeaders, 'host') ?? ''}`)?.origin ?? ownOrigin
}

/** Where a request went, as a URL that RFC 3986 allows. `URL` would also normalise it. */
export function fullUrl(request: StoredRequest, ownOrigin: string): string {
  return joinUrl(request, ownOrigin, /[^\w!$%&'()*+,./:;=?@~-]|%(?![\da-f]{2})/gi)
}

/** Where to send a request again. Only what no client would send as it is gets escaped. */
export function resendUrl(request: StoredRequest, ownOrigin: string, basePath: string): string {
  const wasStripped = request.source === 'capture' && request.url.startsWith(CAPTURE_PREFIX)
  return joinUrl(wasStripped ? { ...request, url: basePath + request.url } : request, ownOrigin, /[^!-~]|#/g)
}

function joinUrl(request: StoredRequest, ownOrigin: string, toEscape: RegExp): string {
  const [, origin = originOf(request, ownOrigin), rest = ''] = /^([a-z][a-z\d+.-]*:\/\/[^/?#]*)?(.*)$/is.exec(request.url) ?? []
  return origin + (rest.startsWith('/') ? '' : '/') + rest.replace(toEscape, percentEncodeByte)
}
