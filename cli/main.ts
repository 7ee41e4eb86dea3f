// The whole command: the server's own commands, and the client's.
import { CLIENT_COMMANDS } from './client-commands.ts'
import { runProgram } from './program.ts'

await runProgram({
  'serve': async () => (await import('./commands/serve.ts')).serve,
  ...CLIENT_COMMANDS,
  'migrate': async () => (await import('./commands/migrate.ts')).migrate,
  'backup': async () => (await import('./commands/backup.ts')).backup,
  'restore': async () => (await import('./commands/backup.ts')).restore,
  'hash-password': async () => (await import('./commands/hash-password.ts')).hashPassword,
})
