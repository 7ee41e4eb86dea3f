// A server of MCP's HTTP+SSE transport (revision 2024-11-05) opens its stream by naming the URL that messages go to.
// Left as it is, that URL would lead past the capture URL, or nowhere.
import { createHmac, timingSafeEqual } from 'node:crypto'
import { CAPTURE_PREFIX } from '#shared/capture-url.ts'
import { splitTarget } from '#shared/request-target.ts'
import { deriveKey } from '../../identity/derive-key.ts'
import type { PendingRequest } from '../../base/model.ts'

/** Past this, the first event is not an announcement. */
const MAX_FIRST_EVENT_BYTES = 16 * 1024

const SIGNED = /^\/~([\w-]{22})(\/.*)$/s
const EVENT_END = /\r\n\r\n|\n\n|\r\r/

type Arrived = Pick<PendingRequest, 'endpointId' | 'url' | 'source'>

export class SseMessageUrls {
  readonly #key: Uint8Array
  readonly #basePath: string

  constructor(appSecret: string, basePath: string) {
    this.#key = deriveKey(appSecret, 'announced paths')
    this.#basePath = basePath
  }

  /** Changes the URL in an `endpoint` event at the start of a stream. A client can use no event before its end, so holding the first back delays nothing. */
  async* reroute(chunks: AsyncIterable<Buffer>, request: Arrived, urls: { target: string, stream: string }): AsyncGenerator<Buffer> {
    let start: string | undefined = ''
    for await (const chunk of chunks) {
      if (start === undefined) {
        yield chunk
        continue
      }
      start += chunk.toString('latin1')
      const comments: string = /^(?:(?::|retry:)[^\r\n]*[\r\n]+|[\r\n])*/.exec(start)?.[0] ?? ''
      start = start.slice(comments.length)
      const end = EVENT_END.exec(start)?.index
      const isOver: boolean = end !== undefined || start.length > MAX_FIRST_EVENT_BYTES
      const passed = comments + (isOver ? this.#rerouted(start.slice(0, end ?? 0), request, urls) + start.slice(end ?? 0) : '')
      if (isOver) start = undefined
      if (passed) yield Buffer.from(passed, 'latin1')
    }
    if (start) yield Buffer.from(start, 'latin1')
  }

  /** Where a request goes whose sub-path is one that the target announced. Undefined for any other. */
  announcedUrl(request: Arrived, targetUrl: string): string | undefined {
    const { subPath, query } = splitTarget(request)
    const [, signature, path] = SIGNED.exec(subPath) ?? []
    if (!signature || !path || !timingSafeEqual(Buffer.from(signature), Buffer.from(this.#sign(request, targetUrl, path)))) return undefined
    return `${new URL(targetUrl).origin}${path}${query && `?${query}`}`
  }

  #rerouted(event: string, request: Arrived, { target, stream }: { target: string, stream: string }): string {
    if (!/^event: ?endpoint$/m.test(event)) return event
    return event.replace(/^(data: ?)(.+)$/m, (line, field: string, given: string) => {
      // Only the path counts: a server often announces a host that nobody else can reach it by.
      const { pathname, search } = URL.parse(given, stream) ?? {}
      if (!pathname?.startsWith('/')) return line
      const name = /^[^/?#]*/.exec(request.url.slice(request.url.indexOf(CAPTURE_PREFIX) + CAPTURE_PREFIX.length))?.[0]
      // It usually lies outside the target's own path, which nobody can leave through a capture URL without this signature.
      return `${field}${this.#basePath}${CAPTURE_PREFIX}${name}/~${this.#sign(request, target, pathname)}${pathname}${search}`
    })
  }

  #sign({ endpointId }: Arrived, targetUrl: string, path: string): string {
    return createHmac('sha256', this.#key).update(JSON.stringify([endpointId, targetUrl, path])).digest('base64url').slice(0, 22)
  }
}
