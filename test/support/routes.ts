import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from './server.ts'

/** Every API route, read from the files, so that a new one is tested for access without anybody remembering to. */
export const API_ROUTES = readdirSync(join(ROOT, 'server/api'), { recursive: true }).flatMap((file) => {
  const [, path, method] = /^(.*)\.(get|post|patch|put|delete)\.ts$/.exec(file.replaceAll('\\', '/')) ?? []
  return method ? [{ method: method.toUpperCase(), path: `/api/${path}`.replace(/\/index$/, '') }] : []
})
