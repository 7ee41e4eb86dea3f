import { errorCode, Refusal, StartupError } from '#server/base/errors.ts'
import { TaplineError } from '../client/connection.ts'
import packageJson from '../package.json' with { type: 'json' }
import { columns, CommandError, runCommand, type Command } from './command.ts'
import { say } from './output.ts'

export type Commands = Record<string, () => Promise<Command>>

/** 1 is kept for "it ran, and the answer is no", as with grep. */
const FAILED = 2

/** `elsewhere` says where to find a command that this build does not have. */
export async function runProgram(commands: Commands, elsewhere: Record<string, string> = {}): Promise<void> {
  try {
    const outcome = await run(commands, elsewhere, process.argv.slice(2))
    if (typeof outcome === 'number') process.exitCode = outcome
  }
  catch (error) {
    say(describe(error))
    process.exitCode = FAILED
  }
}

async function run(commands: Commands, elsewhere: Record<string, string>, [name = '--help', ...args]: string[]): Promise<unknown> {
  if (['--help', '-h', 'help'].includes(name)) {
    return args[0] ? run(commands, elsewhere, [args[0], '--help']) : console.log(await help(commands))
  }
  if (['--version', '-v'].includes(name)) return console.log(packageJson.version)
  if (Object.hasOwn(elsewhere, name)) throw new CommandError(elsewhere[name])
  const command = Object.hasOwn(commands, name) ? await commands[name]?.() : undefined
  if (!command) throw new CommandError(`There is no command ${JSON.stringify(name)}. "tapline --help" lists them.`)

  // A reader such as `head` has seen enough. But the server must outlive whatever reads its log,
  // half a backup is a failure, and a wrapped server decides for itself.
  if (!['serve', 'backup', 'wrap'].includes(name)) process.stdout.on('error', leaveOnOutputError)
  // The launcher has died, and nobody could stop this process.
  if (name !== 'serve') process.once('disconnect', () => process.exit(FAILED)).channel?.unref()
  return runCommand(name, command, args)
}

async function help(commands: Commands): Promise<string> {
  const rows = await Promise.all(Object.entries(commands).map(async ([name, load]) => [name, (await load()).about]))
  return `Tapline ${packageJson.version}: self-hosted request capture

${columns(rows)}

Commands reach the server by TAPLINE_URL and TAPLINE_KEY, or by what "tapline login" saved. Each takes --help.`
}

function describe(error: unknown): string {
  if (!(error instanceof Error)) return String(error)
  const isExpected = [CommandError, TaplineError, StartupError, Refusal].some(kind => error instanceof kind) || errorCode(error)
  return isExpected ? error.message : error.stack ?? error.message
}

function leaveOnOutputError(error: Error): never {
  if (errorCode(error) === 'EPIPE') process.exit(0)
  say(`Cannot write to standard output: ${error.message}.`)
  process.exit(FAILED)
}
