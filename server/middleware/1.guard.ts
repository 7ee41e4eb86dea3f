import { defineEventHandler, getHeader, sendRedirect, setResponseHeaders, type H3Event } from 'h3'
import { quote } from '#shared/format.ts'
import { useKey } from '#server/identity/keys.ts'
import { badKey, bearerOf, currentLogin } from '#server/api/_lib/caller.ts'
import { Refusal } from '#server/base/errors.ts'
import { pathOf } from '#server/api/_lib/app-context.ts'
import { publicOrigin, requestOrigin } from '#server/base/http/public-url.ts'

/** Everything else needs a login when one is required. Capture URLs and static files never get this far, and /metrics has its own token. */
const PUBLIC_PATHS = new Set(['/login', '/healthz', '/ready', '/version', '/metrics', '/api/auth/login', '/api/auth/logout', '/api/auth/status'])

export default defineEventHandler(async (event) => {
  const { login, config } = event.context.services
  setResponseHeaders(event, { 'Cache-Control': 'no-store', 'X-Content-Type-Options': 'nosniff', 'Referrer-Policy': 'same-origin' })
  const path = pathOf(event)
  const bearer = bearerOf(event)
  if (bearer !== undefined && /^\/(?:api\/|mcp$)/.test(path)) return admitKey(event, bearer, path)

  if (event.method !== 'GET') refuseForeignOrigin(event)
  if (!login || PUBLIC_PATHS.has(path) || await currentLogin(event)) return
  if ((path !== '/' && path !== '/inbox') || event.method !== 'GET') throw new Refusal(401, 'This server requires a login. Send your username and password to POST /api/auth/login first, or use an API key.')
  // The query says what the visitor came to see, and the login page hands it back.
  await sendRedirect(event, `${config.basePath}/login${path === '/inbox' ? '?inbox' : new URL(event.path, 'http://localhost').search}`)
})

/** No browser sends a key by itself, so the origin does not matter. */
async function admitKey(event: H3Event, secret: string, path: string): Promise<void> {
  const key = await useKey(event.context.services, secret)
  if (!key) throw badKey()
  // Every MCP message is a POST. That server offers such a key no tool that writes.
  if (key.readOnly && event.method !== 'GET' && path !== '/mcp') throw new Refusal(403, 'This API key is read-only. Use one that may write.')
  event.context.key = key
}

/** Also without a cookie: a foreign form could otherwise swap the visitor's session for a new one. */
function refuseForeignOrigin(event: H3Event): void {
  const origin = getHeader(event, 'origin')
  // The browser's own verdict holds even behind a proxy that rewrites Host, and no page can forge it.
  if (origin === undefined || getHeader(event, 'sec-fetch-site') === 'same-origin') return
  const { config } = event.context.services
  if (origin === publicOrigin(event.node.req, config) || origin === requestOrigin(event.node.req, config)) return
  throw new Refusal(403, `Changes from the origin ${quote(origin)} are refused. If that is this server's address, set PUBLIC_URL or have the proxy pass on Host and X-Forwarded-Proto.`)
}
