// The production entry. Nuxt reads its base path as it loads, so the settings are read first and the rest is imported after.
import { parseConfig } from '../base/config/config.ts'
import { readEnvironment } from '../base/config/environment.ts'
import { StartupError } from '../base/errors.ts'

async function main(): Promise<void> {
  // The store holds tenants' secrets, and may lie in a folder that others can list.
  process.umask(0o077)
  const config = parseConfig(readEnvironment())
  process.env.NUXT_APP_BASE_URL = `${config.basePath}/`
  const { serve } = await import('./serve.ts')
  await serve(config)
}

main().catch((error: unknown) => {
  console.error(error instanceof StartupError ? `Tapline cannot start.\n${error.message}` : error)
  process.exit(1)
})
