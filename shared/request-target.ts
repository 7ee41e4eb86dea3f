import { CAPTURE_PREFIX } from './capture-url.ts'
import type { Source } from './api.ts'

export interface Target {
  /** Set when the request line has a full URL. */
  origin: string | undefined
  /** For a capture, what follows the endpoint in its URL. Never empty, and not decoded. */
  path: string
  /** Without the question mark. */
  query: string
}

/** Takes a request target apart without normalising it, which `URL` would do. */
export function splitTarget({ url, source }: { url: string, source: Source }): Target {
  const [, origin, fullPath = '', query = ''] = /^([a-z][a-z\d+.-]*:\/\/[^/?]*)?([^?]*)(?:\?(.*))?$/is.exec(url) ?? []
  const prefixAt = source === 'capture' ? fullPath.indexOf(CAPTURE_PREFIX) : -1
  const path = prefixAt === -1 ? fullPath : fullPath.slice(prefixAt + CAPTURE_PREFIX.length).replace(/^[^/]*/, '')
  return { origin, path: path || '/', query }
}

/** The fields of a query or a form, in order and with repeats. */
export function parseFields(encoded: string): [name: string, value: string][] {
  // The constructor would drop a leading question mark, which here is part of the first name.
  return [...new URLSearchParams(`&${encoded}`)]
}
