import { join } from 'node:path'

/** Where the files are that the server loads at run time. */
export interface Layout {
  workerFile: string
  analystFile: string
  migrationsFolder: string
  /** The client commands, as a package for npm. */
  commandPackageFile: string
}

/** In a checkout. Node runs the workers' TypeScript as it is, and the package is that of the last build. */
export function sourceLayout(root: string): Layout {
  return {
    workerFile: join(root, 'server/store/worker.ts'),
    analystFile: join(root, 'server/analysis/worker.ts'),
    migrationsFolder: join(root, 'drizzle'),
    commandPackageFile: builtLayout(join(root, '.output/server')).commandPackageFile,
  }
}

/** Beside the built server. */
export function builtLayout(serverFolder: string): Layout {
  return {
    workerFile: join(serverFolder, 'store-worker.mjs'),
    analystFile: join(serverFolder, 'analysis-worker.mjs'),
    migrationsFolder: join(serverFolder, 'drizzle'),
    commandPackageFile: join(serverFolder, 'tapline.tgz'),
  }
}
