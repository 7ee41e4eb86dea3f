// Without this, an unknown API path or a wrong method would fall through to the console's HTML.
import { defineEventHandler } from 'h3'
import { routes } from '#tapline/build'
import { quote } from '#shared/format.ts'
import { Refusal } from '#server/errors.ts'
import { pathOf } from '#server/http/app-context.ts'

export default defineEventHandler((event) => {
  const path = pathOf(event)
  const methods = routes.filter(route => matches(route.path, path)).flatMap(({ method }) => method === 'GET' ? [method, 'HEAD'] : [method])
  if (methods.length === 0) throw new Refusal(404, `There is no route ${quote(path, 200)}. Check the path against the API reference.`)
  const allowed = methods.sort().join(', ')
  throw new Refusal(405, `${event.method} is not allowed here. Use one of: ${allowed}.`, { headers: { Allow: allowed } })
})

function matches(pattern: string, path: string): boolean {
  const wanted = pattern.split('/')
  const given = path.split('/')
  return wanted.length === given.length && wanted.every((segment, index) => segment.startsWith(':') || segment === given[index])
}
