import { CAPTURE_PREFIX } from '#shared/capture-url.ts'
import { firstHeader } from '#shared/headers.ts'
import type { ExaminedRequest } from '../../base/model.ts'
import type { Received } from './verify.ts'

/** What the settings say about the address that senders call. */
export interface Site {
  publicOrigin: string | undefined
  basePath: string
  isBehindProxy: boolean
}

export function asReceived(request: ExaminedRequest, body: Iterable<Buffer>, site: Site): Received {
  const { method, rawHeaders, createdAt, outcome } = request
  return { method, url: calledUrl(request, site), rawHeaders, body, receivedAt: createdAt, isComplete: outcome === 'complete' }
}

function calledUrl({ url, source, rawHeaders }: ExaminedRequest, { publicOrigin, basePath, isBehindProxy }: Site): string {
  if (!url.startsWith('/')) return url
  if (source === 'capture' && publicOrigin) return publicOrigin + (url.startsWith(CAPTURE_PREFIX) ? basePath : '') + url
  const named = (name: string): string | undefined => firstHeader(rawHeaders, name)?.replace(/,.*/, '').trim().toLowerCase()
  return `${named('x-forwarded-proto') === 'https' ? 'https' : 'http'}://${(isBehindProxy && named('x-forwarded-host')) || (named('host') ?? '')}${url}`
}
