import { errorCode, Refusal, StartupError } from '#server/errors.ts'
import { TaplineError } from '../client/index.ts'
import packageJson from '../package.json' with { type: 'json' }
import { columns, CommandError, runCommand, type Command } from './command.ts'
import { apply } from './commands/apply.ts'
import { create, ls, rm } from './commands/endpoints.ts'
import { exportFile, importFile } from './commands/files.ts'
import { hashPassword } from './commands/hash-password.ts'
import { listen } from './commands/listen.ts'
import { login } from './commands/login.ts'
import { mcp } from './commands/mcp.ts'
import { migrate } from './commands/migrate.ts'
import { replay } from './commands/replay.ts'
import { requests, show, tail, wait } from './commands/requests.ts'
import { serve } from './commands/serve.ts'
import { say } from './output.ts'

const COMMANDS = new Map<string, Command>(Object.entries({
  serve, login, create, ls, rm, requests, show, tail, wait, listen, replay, 'export': exportFile, 'import': importFile, apply, mcp, migrate, 'hash-password': hashPassword,
}))

/** 1 is kept for "it ran, and the answer is no", as with grep. */
const FAILED = 2

const HELP = `Tapline ${packageJson.version}: self-hosted request capture

${columns([...COMMANDS].map(([name, { about }]) => [name, about]))}

Commands reach the server by TAPLINE_URL and TAPLINE_KEY, or by what "tapline login" saved. Each takes --help.`

async function main([name = '--help', ...args]: string[]): Promise<unknown> {
  if (['--help', '-h', 'help'].includes(name)) return args[0] ? main([args[0], '--help']) : console.log(HELP)
  if (['--version', '-v'].includes(name)) return console.log(packageJson.version)
  const command = COMMANDS.get(name)
  if (!command) throw new CommandError(`There is no command ${JSON.stringify(name)}. "tapline --help" lists them.`)
  // A reader such as `head` has seen enough. The server must outlive whatever reads its log.
  if (command !== serve) process.stdout.on('error', error => process.exit(errorCode(error) === 'EPIPE' ? 0 : FAILED))
  // The launcher has died, and nobody could stop this process.
  if (command !== serve) process.once('disconnect', () => process.exit(FAILED)).channel?.unref()
  return runCommand(name, command, args)
}

try {
  const outcome = await main(process.argv.slice(2))
  if (typeof outcome === 'number') process.exitCode = outcome
}
catch (error) {
  const isExpected = [CommandError, TaplineError, StartupError, Refusal].some(kind => error instanceof kind) || errorCode(error)
  say(error instanceof Error ? (isExpected ? error.message : error.stack ?? error.message) : String(error))
  process.exitCode = FAILED
}
