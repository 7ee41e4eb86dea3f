import type { IncomingMessage, ServerResponse } from 'node:http'
import { CAPTURE_PREFIX, withQuestionMark } from '#shared/capture-url.ts'
import { QUIRKS } from '#shared/quirks.ts'
import { Refusal } from '../../base/errors.ts'
import { markOdd, readingOf } from '../../base/http/lenient/reading.ts'
import { refusalReply } from '../../base/http/refusal-reply.ts'
import { inviteBody, sendReply } from '../../base/http/send-reply.ts'
import type { RequestListener } from '../../base/http/server.ts'
import type { Core } from '../../core.ts'
import type { Capture } from './capture.ts'

const NOT_A_PROXY = new Refusal(400, 'This is the port of Tapline\'s console. Its proxy is on PROXY_PORT, and "tapline run" finds it.')

/** Sends capture URLs straight to capture, because passing through h3 alone would halve the rate, and the rest to the app. */
export function createDispatcher({ config, capture }: Core & { capture: Capture }, app: RequestListener): RequestListener {
  const { basePath } = config

  function captureIfMeant(response: ServerResponse, target: string): boolean {
    if (!target.startsWith(CAPTURE_PREFIX)) return false
    const afterPrefix = target.slice(CAPTURE_PREFIX.length)
    const understood = withQuestionMark(afterPrefix)
    if (understood !== afterPrefix) markOdd(response, ['no-question-mark'])
    void capture.handle(response.req, response, firstSegment(understood))
    return true
  }

  return (request, response) => {
    const path = originForm(request.url ?? '/')
    const target = withinBasePath(path, basePath)
    if (captureIfMeant(response, target)) return
    // A device that adds a slash of its own to the path that it is given.
    if (path.startsWith('//') && captureIfMeant(response, withinBasePath(path.replace(/^\/+/, '/'), basePath))) {
      return void markOdd(response, ['extra-leading-slash'])
    }

    const refusal = isMeantForProxy(request) ? NOT_A_PROXY : whyTooOdd(request)
    if (refusal) return sendReply(response, refusalReply(refusal))
    inviteBody(response)
    request.url = basePath + target
    app(request, response)
  }
}

/** The console and the API take only well-formed requests. */
function whyTooOdd(request: IncomingMessage): Refusal | undefined {
  const reading = readingOf(request)
  if (!reading) return undefined
  const habits = [...reading.quirks].filter(quirk => quirk !== 'no-version').map(quirk => QUIRKS[quirk])
  if (reading.fault || habits.length === 0) return reading.fault?.refusal
  return new Refusal(400, `This is not valid HTTP/1.1, which only a capture URL tolerates. ${habits.join(' ')}`)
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
