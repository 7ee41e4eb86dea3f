import { errorCode, Refusal, StartupError } from '#server/base/errors.ts'
import { TaplineError } from '../client/connection.ts'
import packageJson from '../package.json' with { type: 'json' }
import { columns, CommandError, runCommand, type Command } from './command.ts'
import { say } from './output.ts'

// Loaded on demand, so that a running server does not hold the code of the other commands.
const COMMANDS = new Map<string, () => Promise<Command>>(Object.entries({
  'serve': async () => (await import('./commands/serve.ts')).serve,
  'login': async () => (await import('./commands/login.ts')).login,
  'create': async () => (await import('./commands/endpoints.ts')).create,
  'ls': async () => (await import('./commands/endpoints.ts')).ls,
  'rm': async () => (await import('./commands/endpoints.ts')).rm,
  'requests': async () => (await import('./commands/requests.ts')).requests,
  'show': async () => (await import('./commands/requests.ts')).show,
  'tail': async () => (await import('./commands/requests.ts')).tail,
  'wait': async () => (await import('./commands/requests.ts')).wait,
  'listen': async () => (await import('./commands/listen.ts')).listen,
  'replay': async () => (await import('./commands/replay.ts')).replay,
  'export': async () => (await import('./commands/files.ts')).exportFile,
  'import': async () => (await import('./commands/files.ts')).importFile,
  'apply': async () => (await import('./commands/apply.ts')).apply,
  'run': async () => (await import('./commands/proxy.ts')).run,
  'env': async () => (await import('./commands/proxy.ts')).env,
  'browser': async () => (await import('./commands/browser.ts')).browser,
  'wrap': async () => (await import('./commands/wrap.ts')).wrap,
  'calls': async () => (await import('./commands/calls.ts')).calls,
  'stats': async () => (await import('./commands/calls.ts')).stats,
  'tools': async () => (await import('./commands/calls.ts')).tools,
  'holds': async () => (await import('./commands/holds.ts')).holds,
  'decide': async () => (await import('./commands/holds.ts')).decide,
  'hook': async () => (await import('./commands/hook.ts')).hook,
  'intercept': async () => (await import('./commands/intercept.ts')).intercept,
  'mcp': async () => (await import('./commands/mcp.ts')).mcp,
  'migrate': async () => (await import('./commands/migrate.ts')).migrate,
  'backup': async () => (await import('./commands/backup.ts')).backup,
  'restore': async () => (await import('./commands/backup.ts')).restore,
  'hash-password': async () => (await import('./commands/hash-password.ts')).hashPassword,
}))

/** 1 is kept for "it ran, and the answer is no", as with grep. */
const FAILED = 2

async function help(): Promise<string> {
  const rows = await Promise.all([...COMMANDS].map(async ([name, load]) => [name, (await load()).about]))
  return `Tapline ${packageJson.version}: self-hosted request capture

${columns(rows)}

Commands reach the server by TAPLINE_URL and TAPLINE_KEY, or by what "tapline login" saved. Each takes --help.`
}

function leaveOnOutputError(error: Error): never {
  if (errorCode(error) === 'EPIPE') process.exit(0)
  say(`Cannot write to standard output: ${error.message}.`)
  process.exit(FAILED)
}

async function main([name = '--help', ...args]: string[]): Promise<unknown> {
  if (['--help', '-h', 'help'].includes(name)) return args[0] ? main([args[0], '--help']) : console.log(await help())
  if (['--version', '-v'].includes(name)) return console.log(packageJson.version)
  const command = await COMMANDS.get(name)?.()
  if (!command) throw new CommandError(`There is no command ${JSON.stringify(name)}. "tapline --help" lists them.`)
  // A reader such as `head` has seen enough. The server must outlive whatever reads its log, half a backup is a failure, and a wrapped server decides for itself.
  if (!['serve', 'backup', 'wrap'].includes(name)) process.stdout.on('error', leaveOnOutputError)
  // The launcher has died, and nobody could stop this process.
  if (name !== 'serve') process.once('disconnect', () => process.exit(FAILED)).channel?.unref()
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
