import type { IncomingMessage } from 'node:http'
import type { Config } from '../config/config.ts'
import { addressesOf } from './addresses.ts'

/** Where callers reach this server: PUBLIC_URL's origin, else the request's. */
export function publicOrigin(request: IncomingMessage, config: Config): string {
  return config.publicOrigin ?? requestOrigin(request, config)
}

export function publicUrl(request: IncomingMessage, config: Config, path: string): string {
  return publicOrigin(request, config) + config.basePath + path
}

export function requestOrigin(request: IncomingMessage, config: Config): string {
  // The scheme is taken from anyone: a lie changes only the liar's own reply, and TLS proxies then need no setting.
  const scheme = firstEntry(request.headers['x-forwarded-proto'])?.toLowerCase() === 'https' ? 'https' : 'http'
  const isFromProxy = config.proxyTrust?.(addressesOf(request, config).clientIp, 0)
  const host = (isFromProxy && firstEntry(request.headers['x-forwarded-host'])) || request.headers.host
  return URL.parse(`${scheme}://${host ?? ''}`)?.origin ?? `${scheme}://localhost:${request.socket.localPort ?? config.port}`
}

function firstEntry(header: string | string[] | undefined): string | undefined {
  return String(header ?? '').split(',', 1)[0]?.trim() || undefined
}
