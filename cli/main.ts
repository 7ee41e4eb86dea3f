import { defineCommand, runMain } from 'citty'
import packageJson from '../package.json' with { type: 'json' }
import { hashPassword } from './commands/hash-password.ts'
import { serve } from './commands/serve.ts'

await runMain(defineCommand({
  meta: { name: 'tapline', version: packageJson.version, description: 'Self-hosted request capture' },
  subCommands: { serve, 'hash-password': hashPassword },
}))
