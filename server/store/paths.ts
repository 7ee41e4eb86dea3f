import { join } from 'node:path'

export interface StorePaths {
  root: string
  database: string
  bodies: string
}

export function storePaths(root: string): StorePaths {
  return { root, database: join(root, 'tapline.sqlite'), bodies: join(root, 'bodies') }
}
