import type { ChildProcess, SpawnOptions } from 'node:child_process'
import { once } from 'node:events'
import { constants } from 'node:os'
import spawn from 'cross-spawn'
import { errorCode, errorMessage } from '#server/base/errors.ts'
import { CommandError } from './command.ts'
import { say } from './output.ts'

const PASSED_ON = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2'] as const

/** Without a --, the first argument is the endpoint. */
export function splitArguments(positionals: string[]): [endpoint: string | undefined, command: string[]] {
  const dashes = process.argv.indexOf('--')
  const before = dashes === -1 ? 1 : positionals.length - (process.argv.length - dashes - 1)
  if (before > 1) throw new CommandError(`${JSON.stringify(positionals[1])} is one argument too many before the --.`)
  return [before === 1 ? positionals[0] : undefined, positionals.slice(before)]
}

/** Runs a program in this one's place, and resolves with the exit code that a shell would report for it. */
export async function runChild([program = '', ...args]: string[], options: SpawnOptions, onStart?: (child: ChildProcess) => void): Promise<number> {
  // On Windows, commands such as npx are .cmd files, which Node's own spawn neither finds nor starts.
  const child = spawn(program, args, options)
  // A terminal sends Ctrl-C to the child as well, and a second one makes many programs skip their clean-up.
  const passOn = (signal: NodeJS.Signals): unknown => (process.stdin.isTTY && (signal === 'SIGINT' || signal === 'SIGQUIT')) || child.kill(signal)
  for (const signal of PASSED_ON) process.on(signal, passOn)
  try {
    await once(child, 'spawn')
    onStart?.(child)
    const [code, signal] = await once(child, 'close') as [number | null, NodeJS.Signals]
    return code ?? 128 + constants.signals[signal]
  }
  catch (error) {
    const isMissing = errorCode(error) === 'ENOENT'
    say(`Cannot run ${program}: ${isMissing ? 'there is no such command' : errorMessage(error)}.`)
    return isMissing ? 127 : 126
  }
  finally {
    for (const signal of PASSED_ON) process.off(signal, passOn)
  }
}
