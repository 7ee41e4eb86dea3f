// Finds out who is calling, and turns them away early. Capture URLs and static files never get this far.
import { defineEventHandler, getHeader, sendRedirect, setResponseHeaders, type H3Event } from 'h3'
import { quote } from '#shared/format.ts'
import { pathOf } from '#server/api/_lib/app-context.ts'
import { bearerOf, identifyByCookie, identifyByKey } from '#server/api/_lib/caller.ts'
import { routesAt } from '#server/api/_lib/route-table.ts'
import { Refusal } from '#server/base/errors.ts'
import { publicOrigin, requestOrigin } from '#server/base/http/public-url.ts'
import { NOBODY, type Actor } from '#server/identity/actor.ts'
import { authorize, can, loginRequired } from '#server/identity/permissions.ts'

const REPLY_HEADERS = {
  'Cache-Control': 'no-store',
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'same-origin',
}

const TAKES_KEYS = /^\/(?:api\/|mcp$)/

export default defineEventHandler(async (event) => {
  setResponseHeaders(event, REPLY_HEADERS)
  const path = pathOf(event)
  const routes = routesAt(path)
  const isPublic = path === '/login' || routes.some(({ permission }) => can(NOBODY, permission))

  const actor = await identify(event, path, isPublic)
  event.context.actor = actor
  // This also closes the pages, and the paths that are no route's.
  if (actor.kind === 'nobody' && !isPublic) return sendToLogin(event, path)

  const route = routes.find(({ method }) => method === event.method)
  if (route) authorize(actor, route.permission)
})

async function identify(event: H3Event, path: string, isPublic: boolean): Promise<Actor> {
  const bearer = bearerOf(event)
  // MCP's specification has a server refuse a foreign origin on every request, with or without a key.
  if (path === '/mcp') refuseForeignOrigin(event, 'MCP requests')
  // No browser sends a key by itself, so with one the origin does not matter to the API.
  if (bearer !== undefined && TAKES_KEYS.test(path)) return identifyByKey(event, bearer)

  if (event.method !== 'GET') refuseForeignOrigin(event, 'Changes')
  // Checking a login takes the store, and a public path must answer while that is down.
  return isPublic ? NOBODY : identifyByCookie(event)
}

async function sendToLogin(event: H3Event, path: string): Promise<void> {
  const isPage = event.method === 'GET' && (path === '/' || path === '/inbox')
  if (!isPage) throw loginRequired()
  // The query says what the visitor came to see, and the login page hands it back.
  const query = path === '/inbox' ? '?inbox' : new URL(event.path, 'http://localhost').search
  await sendRedirect(event, `${event.context.services.config.basePath}/login${query}`)
}

/** Also without a cookie: a foreign form could otherwise swap the visitor's session for a new one. */
function refuseForeignOrigin(event: H3Event, what: string): void {
  const origin = getHeader(event, 'origin')
  // The browser's own verdict holds even behind a proxy that rewrites Host, and no page can forge it.
  if (origin === undefined || getHeader(event, 'sec-fetch-site') === 'same-origin') return
  const { config } = event.context.services
  if (origin === publicOrigin(event.node.req, config) || origin === requestOrigin(event.node.req, config)) return
  const cure = 'If that is this server\'s address, set PUBLIC_URL or have the proxy pass on Host and X-Forwarded-Proto.'
  throw new Refusal(403, `${what} from the origin ${quote(origin)} are refused. ${cure}`)
}
