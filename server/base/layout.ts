import { join } from 'node:path'

/** Where the files are that the server loads at run time. */
export interface Layout {
  workerFile: string
  analystFile: string
  migrationsFolder: string
}

/** In a checkout. Node runs the workers' TypeScript as it is. */
export function sourceLayout(root: string): Layout {
  return { workerFile: join(root, 'server/store/worker.ts'), analystFile: join(root, 'server/analysis/worker.ts'), migrationsFolder: join(root, 'drizzle') }
}

/** Beside the built server. */
export function builtLayout(serverFolder: string): Layout {
  return { workerFile: join(serverFolder, 'store-worker.mjs'), analystFile: join(serverFolder, 'analysis-worker.mjs'), migrationsFolder: join(serverFolder, 'drizzle') }
}
