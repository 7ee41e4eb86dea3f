// Without this, an unknown API path or a wrong method would fall through to the console's HTML.
import { defineEventHandler } from 'h3'
import { routes } from '#tapline/build'
import { quote } from '#shared/format.ts'
import { Refusal } from '#server/base/errors.ts'
import { pathOf } from '#server/api/_lib/app-context.ts'

const patterns = routes.map(({ method, path }) => ({ method, segments: path.split('/') }))

export default defineEventHandler((event) => {
  const path = pathOf(event)
  const given = path.split('/')
  const methods = patterns.filter(({ segments }) => matches(segments, given)).flatMap(({ method }) => method === 'GET' ? [method, 'HEAD'] : [method])
  if (methods.includes(event.method)) return

  if (methods.length > 0) {
    const allowed = methods.sort().join(', ')
    throw new Refusal(405, `${event.method} is not allowed here. Use one of: ${allowed}.`, { headers: { Allow: allowed } })
  }
  // A sender that was given the wrong URL must not get a page, and a 200, for its webhook.
  const isPage = event.method === 'GET' && given[1] !== 'api'
  if (!isPage) throw new Refusal(404, `There is no route ${quote(path, 200)}. Check it against the API reference; capture URLs begin with /api/payload/.`)
  if (!['/', '/inbox', '/login', '/reference'].includes(path)) event.node.res.statusCode = 404
})

function matches(pattern: string[], given: string[]): boolean {
  return pattern.length === given.length && pattern.every((segment, index) => segment.startsWith(':') || segment === given[index])
}
