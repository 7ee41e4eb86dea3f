// Gives Nitro a route for each declared operation, in place of a file for each.
import { join } from 'node:path'
import type { Nitro, NitroEventHandler } from 'nitropack/types'
import { OPERATIONS } from '../shared/operations/index.ts'
import { routerPath, splitRoute } from '../shared/routes.ts'

export function addOperationRoutes(nitro: Nitro, root: string): void {
  // Capture URLs never reach Nitro.
  const routed = OPERATIONS.filter(({ servedBy }) => servedBy !== 'capture').map((operation) => {
    const { method, path } = splitRoute(operation.route)
    return { ...operation, method, path: routerPath(path) }
  })

  const table = routed.map(({ method, path, permission }) => ({ method, path, permission }))
  nitro.options.virtual['#tapline/build'] = `export const routes = ${JSON.stringify(table)}`

  for (const { group, method, path } of routed.filter(({ servedBy }) => !servedBy)) {
    // A module for each group, so that its schemas and its code load when one of its routes is first called.
    const handler = `#tapline/routes/${group}`
    nitro.options.virtual[handler] = groupModule(root, group)
    nitro.options.handlers.push({
      route: path,
      method: method.toLowerCase() as NitroEventHandler['method'],
      handler,
      lazy: true,
    })
  }
}

function groupModule(root: string, group: string): string {
  const file = (path: string): string => JSON.stringify(join(root, path))
  return [
    `import { operations } from ${file(`shared/operations/${group}.ts`)}`,
    `import { handlers } from ${file(`server/operations/handlers/${group}.ts`)}`,
    `import { serveOperations } from ${file('server/api/_lib/serve-operations.ts')}`,
    'export default serveOperations(operations, handlers)',
  ].join('\n')
}
