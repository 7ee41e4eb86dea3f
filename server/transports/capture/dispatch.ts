import type { IncomingMessage } from 'node:http'
import { CAPTURE_PREFIX } from '#shared/capture-url.ts'
import { Refusal } from '../../base/errors.ts'
import type { RequestListener } from '../../base/http/server.ts'
import type { Core } from '../../core.ts'
import type { Capture } from './capture.ts'
import { refusalReply } from '../../base/http/refusal-reply.ts'
import { inviteBody, sendReply } from '../../base/http/send-reply.ts'

const NOT_A_PROXY = new Refusal(400, 'This is the port of Tapline\'s console. Its proxy is on PROXY_PORT, and "tapline run" finds it.')

/** Sends capture URLs straight to capture, because passing through h3 alone would halve the rate, and the rest to the app. */
export function createDispatcher({ config, capture }: Core & { capture: Capture }, app: RequestListener): RequestListener {
  const { basePath } = config
  return (request, response) => {
    const target = withinBasePath(originForm(request.url ?? '/'), basePath)
    if (target.startsWith(CAPTURE_PREFIX)) return void capture.handle(request, response, firstSegment(target.slice(CAPTURE_PREFIX.length)))

    if (isMeantForProxy(request)) return sendReply(response, refusalReply(NOT_A_PROXY))
    inviteBody(response)
    request.url = basePath + target
    app(request, response)
  }
}

function isMeantForProxy({ method, url = '/', headers }: IncomingMessage): boolean {
  return !url.startsWith('/') && (method === 'CONNECT' || 'proxy-connection' in headers || 'proxy-authorization' in headers)
}

/** A server must accept an absolute URL as the target (RFC 9112, section 3.2.2). */
function originForm(target: string): string {
  return target.startsWith('/') ? target : target.replace(/^(?:[a-z][\w+.-]*:\/\/[^/?]*)?\/?/i, '/')
}

/** Some proxies strip the prefix and some pass it on. Both work. */
function withinBasePath(target: string, basePath: string): string {
  if (basePath === '' || !target.startsWith(basePath)) return target
  const rest = target.slice(basePath.length)
  if (rest.startsWith('/')) return rest
  return rest === '' || rest.startsWith('?') ? `/${rest}` : target
}

function firstSegment(path: string): string {
  const end = path.search(/[/?#]/)
  return end === -1 ? path : path.slice(0, end)
}
