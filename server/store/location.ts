import { join } from 'node:path'

/** What HTTP Inspector calls its database. It may lie in the same folder. */
export const INSPECTOR_DATABASE = 'inspector.sqlite'

export interface StorePaths {
  root: string
  database: string
  bodies: string
}

export function storePaths(root: string): StorePaths {
  return { root, database: join(root, 'tapline.sqlite'), bodies: join(root, 'bodies') }
}
