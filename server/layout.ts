import { join } from 'node:path'

/** Where the files are that the server loads at run time. */
export interface Layout {
  workerFile: string
  migrationsFolder: string
}

/** In a checkout. Node runs the worker's TypeScript as it is. */
export function sourceLayout(root: string): Layout {
  return { workerFile: join(root, 'server/store/worker.ts'), migrationsFolder: join(root, 'drizzle') }
}

/** Beside the built server. */
export function builtLayout(serverFolder: string): Layout {
  return { workerFile: join(serverFolder, 'store-worker.mjs'), migrationsFolder: join(serverFolder, 'drizzle') }
}
