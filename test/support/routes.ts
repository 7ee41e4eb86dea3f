import { OPERATIONS } from '#shared/operations/index.ts'
import { splitRoute } from '#shared/routes.ts'

/** Every operation, from its declaration, so that a new one is tested for access without anybody remembering to. */
export const ROUTES = OPERATIONS.map(operation => ({ ...operation, ...splitRoute(operation.route) }))

export const API_ROUTES = ROUTES.filter(({ path, servedBy }) => path.startsWith('/api/') && servedBy !== 'capture')
