// Without this, an unknown API path or a wrong method would fall through to the console's HTML.
import { defineEventHandler } from 'h3'
import { quote } from '#shared/format.ts'
import { pathOf } from '#server/api/_lib/app-context.ts'
import { routesAt } from '#server/api/_lib/route-table.ts'
import { Refusal } from '#server/base/errors.ts'

const PAGES = ['/', '/inbox', '/login', '/reference']

export default defineEventHandler((event) => {
  const path = pathOf(event)
  const methods = routesAt(path).flatMap(({ method }) => method === 'GET' ? [method, 'HEAD'] : [method])
  if (methods.includes(event.method)) return

  if (methods.length > 0) {
    const allowed = methods.sort().join(', ')
    throw new Refusal(405, `${event.method} is not allowed here. Use one of: ${allowed}.`, {
      headers: { Allow: allowed },
    })
  }
  // A sender that was given the wrong URL must not get a page, and a 200, for its webhook.
  const isPage = event.method === 'GET' && path.split('/')[1] !== 'api'
  if (!isPage) {
    const cure = 'Check it against the API reference; capture URLs begin with /api/payload/.'
    throw new Refusal(404, `There is no route ${quote(path, 200)}. ${cure}`)
  }
  if (!PAGES.includes(path)) event.node.res.statusCode = 404
})
