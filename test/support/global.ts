// Runs once, before all test files.
import { join } from 'node:path'
import { findChrome } from './browser.ts'
import { findProgram } from './debian.ts'
import { findPostgres, startPostgres } from './postgres.ts'
import { cleanUp, scratchFolder } from './scratch.ts'
import { NO_METADATA_SEARCH } from './server.ts'

export async function setup({ vitest }) {
  const chosen = vitest.projects.map(project => project.name)
  stayOnThisMachine()
  // Hundreds of servers and commands start, and need not each compile the same code.
  process.env.NODE_COMPILE_CACHE = scratchFolder()
  // Unpacked here, before test files race to.
  findChrome()
  if (chosen.includes('slow')) findProgram('nginx')
  if (chosen.includes('slow') || chosen.includes('postgres')) await sharePostgres()
}

export const teardown = cleanUp

async function sharePostgres() {
  process.env.TEST_POSTGRES_FOUND = JSON.stringify(findPostgres())
  // Nothing crashes this one, so it need not sync. A test that stops PostgreSQL starts its own.
  process.env.TEST_POSTGRES_URL = (await startPostgres(['fsync=off', 'max_connections=400'])).url
}

/** The workers inherit this environment, and so does whatever they start. */
function stayOnThisMachine() {
  Object.assign(process.env, NO_METADATA_SEARCH)
  // A real bucket has an outside name. With one, vitest.config.ts runs its test and no other.
  if (process.env.TEST_BUCKET) return
  const guard = JSON.stringify(join(import.meta.dirname, 'dns-guard.cjs'))
  process.env.NODE_OPTIONS = `--require ${guard} ${process.env.NODE_OPTIONS ?? ''}`.trim()
}
