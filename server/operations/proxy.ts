import { X509Certificate } from 'node:crypto'
import type { ApiAuthority, ApiMessage } from '#shared/traffic.ts'
import { Refusal } from '../base/errors.ts'
import { encodingOf } from '../formats/export/body.ts'
import { requestRef, type SocketMessage, type StoredAuthority, type StoredRequest } from '../base/model.ts'
import type { Core } from '../core.ts'
import type { ProxyService, Services } from './services.ts'

export function requireProxy({ proxy }: Services): ProxyService {
  if (!proxy) throw new Refusal(404, 'The proxy is off on this server. The operator turns it on by setting PROXY_PORT.')
  return proxy
}

/** `consoleOrigin` is where the caller reaches this server. */
export function proxyUrl(services: Services, consoleOrigin: string): string {
  return services.config.proxy?.publicUrl ?? `http://${new URL(consoleOrigin).hostname}:${new URL(requireProxy(services).localUrl).port || 80}`
}

export function describeAuthority({ certificate }: StoredAuthority): ApiAuthority {
  const { fingerprint256, validToDate } = new X509Certificate(certificate)
  return { fingerprint: fingerprint256, expiresAt: validToDate.toISOString() }
}

/** Oldest first. A page of large messages is shorter than `limit`. */
export async function listMessages({ store }: Core, request: StoredRequest, page: { after: number, limit: number }): Promise<ApiMessage[]> {
  return (await store.read.listMessages(requestRef(request), page)).map(toApiMessage)
}

export async function* allMessages(core: Core, request: StoredRequest): AsyncGenerator<ApiMessage> {
  for (let after = 0; after < (request.messageCount ?? 0);) {
    const page = await listMessages(core, request, { after, limit: 1000 })
    yield* page
    after = page.at(-1)?.number ?? Infinity
  }
}

function toApiMessage({ number, direction, type, code, length, createdAt, payload }: SocketMessage): ApiMessage {
  const bytes = Buffer.from(payload.buffer, payload.byteOffset, payload.length)
  const encoding = type === 'binary' ? 'base64' : encodingOf(bytes)
  return { number, direction, type, code, createdAt: new Date(createdAt).toISOString(), length, data: bytes.toString(encoding), encoding, truncated: bytes.length < length }
}
