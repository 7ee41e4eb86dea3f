import { defineEventHandler, getHeader, sendRedirect, setResponseHeaders, type H3Event } from 'h3'
import { quote } from '#shared/format.ts'
import { currentLogin } from '#server/api/_lib/caller.ts'
import { Refusal } from '#server/errors.ts'
import { pathOf } from '#server/http/app-context.ts'
import { publicOrigin, requestOrigin } from '#server/http/public-url.ts'

/** Everything else needs a login when one is required. Capture URLs and static files never get this far. */
const PUBLIC_PATHS = new Set(['/login', '/healthz', '/ready', '/version', '/api/auth/login', '/api/auth/logout', '/api/auth/status'])

export default defineEventHandler(async (event) => {
  const { login, config } = event.context.services
  setResponseHeaders(event, { 'Cache-Control': 'no-store', 'X-Content-Type-Options': 'nosniff', 'Referrer-Policy': 'same-origin' })
  if (event.method !== 'GET') refuseForeignOrigin(event)

  const path = pathOf(event)
  if (!login || PUBLIC_PATHS.has(path) || await currentLogin(event)) return
  if (path !== '/' || event.method !== 'GET') throw new Refusal(401, 'This server requires a login. Send your username and password to POST /api/auth/login first.')
  // The query says what the visitor came to see, and the login page hands it back.
  await sendRedirect(event, `${config.basePath}/login${new URL(event.path, 'http://localhost').search}`)
})

/** Also without a cookie: a foreign form could otherwise swap the visitor's session for a new one. */
function refuseForeignOrigin(event: H3Event): void {
  const origin = getHeader(event, 'origin')
  // The browser's own verdict holds even behind a proxy that rewrites Host, and no page can forge it.
  if (origin === undefined || getHeader(event, 'sec-fetch-site') === 'same-origin') return
  const { config } = event.context.services
  if (origin === publicOrigin(event.node.req, config) || origin === requestOrigin(event.node.req, config)) return
  throw new Refusal(403, `Changes from the origin ${quote(origin)} are refused. If that is this server's address, set PUBLIC_URL or have the proxy pass on Host and X-Forwarded-Proto.`)
}
