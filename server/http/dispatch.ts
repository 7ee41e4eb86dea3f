import type { IncomingMessage, ServerResponse } from 'node:http'
import { CAPTURE_PREFIX } from '#shared/capture-url.ts'
import type { Services } from '../services.ts'
import { inviteBody } from './send-reply.ts'

export type RequestListener = (request: IncomingMessage, response: ServerResponse) => void

/** Sends capture URLs straight to capture, because passing through h3 alone would halve the rate, and the rest to the app. */
export function createDispatcher({ config, capture }: Services, app: RequestListener): RequestListener {
  const { basePath } = config
  return (request, response) => {
    const target = withinBasePath(originForm(request.url ?? '/'), basePath)
    if (target.startsWith(CAPTURE_PREFIX)) return void capture.handle(request, response, firstSegment(target.slice(CAPTURE_PREFIX.length)))

    inviteBody(response)
    request.url = basePath + target
    app(request, response)
  }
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
