// The routes without their schemas, for the middleware, which is loaded at start.
import { routes, type BuiltRoute } from '#tapline/build'

const patterns = routes.map(route => ({ route, segments: route.path.split('/') }))

/** The routes at a path, whatever their methods. */
export function routesAt(path: string): BuiltRoute[] {
  const given = path.split('/')
  return patterns.filter(({ segments }) => matches(segments, given)).map(({ route }) => route)
}

function matches(pattern: string[], given: string[]): boolean {
  if (pattern.length !== given.length) return false
  return pattern.every((segment, index) => segment.startsWith(':') || segment === given[index])
}
