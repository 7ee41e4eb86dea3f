import { CAPTURE_PREFIX } from '#shared/capture-url.ts'
import { headerList } from '#shared/headers.ts'
import type { ExaminedRequest } from '../../model.ts'
import type { Received } from './verify.ts'

/** What the settings say about the address that senders call. */
export interface Site {
  publicOrigin: string | undefined
  basePath: string
  isBehindProxy: boolean
}

export function asReceived(request: ExaminedRequest, body: Iterable<Buffer>, site: Site): Received {
  const { method, rawHeaders, createdAt, outcome } = request
  return {
    method,
    rawHeaders,
    body,
    receivedAt: createdAt,
    isComplete: outcome === 'complete',
    // Few providers look at it.
    get url() {
      return calledUrl(request, site)
    },
  }
}

function calledUrl({ url, source, rawHeaders }: ExaminedRequest, { publicOrigin, basePath, isBehindProxy }: Site): string {
  if (!url.startsWith('/')) return url
  if (source === 'capture' && publicOrigin) return publicOrigin + (url.startsWith(CAPTURE_PREFIX) ? basePath : '') + url
  const [scheme] = headerList(rawHeaders, 'x-forwarded-proto')
  const [host = ''] = [...isBehindProxy ? headerList(rawHeaders, 'x-forwarded-host') : [], ...headerList(rawHeaders, 'host')]
  return `${scheme === 'https' ? 'https' : 'http'}://${host}${url}`
}
