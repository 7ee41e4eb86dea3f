import { defineCommand, runMain } from 'citty'
import { hashPassword } from './commands/hash-password.ts'
import { serve } from './commands/serve.ts'

await runMain(defineCommand({
  meta: { name: 'tapline', version: process.env.TAPLINE_VERSION, description: 'Self-hosted request capture' },
  subCommands: { serve, 'hash-password': hashPassword },
}))
