// Many MCP servers redirect /mcp to /mcp/. A client that followed that would learn where the endpoint leads, and its
// calls would be neither recorded nor held. So Tapline follows such a redirect itself, and passes on no other.
import { firstHeader, headerList } from '#shared/headers.ts'
import { Refusal } from '../../base/errors.ts'
import type { AnswerHead } from '../../base/http/exchange.ts'
import type { PendingRequest } from '../../base/model.ts'
import { isExpected } from '../../inspect/rpc/recognise.ts'
import type { Outgoing } from '../../outbound/outgoing.ts'

const MAX_REDIRECTS = 3

const REDIRECTS = [301, 302, 303, 307, 308]

/** These ask for the same method and body again. */
const REPEATING = [307, 308]

/** `URL` has resolved the plain spellings of "..". Some servers find more behind these characters. */
const MAY_HIDE_STEP_UP = /%2f|%5c|%2e|\.\./i

export class WithheldRedirect extends Refusal {
  /** It names only the origin, because a path can hold a key that a reader of the record may not see. */
  constructor(status: number, { origin }: URL) {
    super(502, `The target answered ${status} with a redirect to ${origin}, which was neither followed nor passed on. `
      + 'Replay this request to see the full address, and forward to that.')
  }
}

type Redirect = (answer: AnswerHead, sent: Outgoing) => Outgoing | undefined

/** How the redirects of one request are handled. Undefined for a webhook, whose sender gets them as they are. */
export function redirectsOf(request: PendingRequest, targetUrl: string): Redirect | undefined {
  const isCall = request.rpc !== undefined || isExpected(request)
  // The GET that opens a stream of the HTTP+SSE transport has no other mark.
  const accepted = request.method === 'GET' ? headerList(request.rawHeaders, 'accept') : []
  const mayOpenStream = accepted.includes('text/event-stream')
  if (!isCall && !mayOpenStream) return undefined

  let followed = 0
  return ({ status, rawHeaders }, sent) => {
    const header = REDIRECTS.includes(status) ? firstHeader(rawHeaders, 'location') : undefined
    const location = header === undefined ? null : URL.parse(header, sent.url)
    if (!location) return undefined
    const url = nextUrl(status, location, new URL(sent.url), new URL(targetUrl))
    if (url && followed++ < MAX_REDIRECTS) return { ...sent, url }
    if (isCall) throw new WithheldRedirect(status, location)
    return undefined
  }
}

/** Always at the origin that the request was sent to. Undefined if the redirect is not to be followed. */
function nextUrl(status: number, location: URL, sent: URL, target: URL): string | undefined {
  if (status === 303 || location.pathname === sent.pathname) return undefined
  // The origin does not count here: behind a proxy, a server often does not know its own scheme or name.
  const changesOnlySlash = withoutSlash(location.pathname) === withoutSlash(sent.pathname)
  const staysInTarget = REPEATING.includes(status) && sent.origin === target.origin && isWithin(location, target)
  if (!changesOnlySlash && !staysInTarget) return undefined
  // The query stays, because the endpoint's owner may have put a key or a restriction in it.
  return sent.origin + location.pathname + (sent.search || location.search)
}

/** Whether a sender could reach this by a sub-path of the capture URL anyway. */
function isWithin({ origin, pathname }: URL, target: URL): boolean {
  const base = `${withoutSlash(target.pathname)}/`
  const isBelow = origin === target.origin && `${pathname}/`.startsWith(base)
  return isBelow && !MAY_HIDE_STEP_UP.test(pathname.slice(base.length))
}

function withoutSlash(path: string): string {
  return path.replace(/\/$/, '')
}
