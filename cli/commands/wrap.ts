import type { ChildProcess } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { runChild, splitArguments } from '../child.ts'
import { CommandError, defineCommand } from '../command.ts'
import { credentials, endpointName, MissingKey } from '../connect.ts'
import { say } from '../output.ts'
import { AuditLog, LOG_FORMATS } from '../wrap/audit-log.ts'
import { Guard } from '../wrap/guard.ts'
import { connectPipes } from '../wrap/pipes.ts'
import { Recorder } from '../wrap/recorder.ts'
import { RemoteEndpoint } from '../wrap/remote-endpoint.ts'
import { serverName } from '../wrap/server-name.ts'

export const wrap = defineCommand({
  about: 'Run an MCP server that speaks stdio, and record what passes',
  usage: '[endpoint] -- [command…]',
  options: {
    'log': { value: 'FILE', about: 'Also append JSON lines to this file. Then the endpoint can be left out' },
    'log-format': { value: 'FORMAT', about: 'structured (the default) pairs requests with results, and raw keeps each line' },
    'redact': { about: 'Mask credentials in the log, even if the endpoint does not' },
    'name': { value: 'NAME', about: 'What to call the server. By default its command' },
  },
  async run(positionals, { log: logFile, 'log-format': format = 'structured', redact = false, name: title }) {
    const [name, command] = splitArguments(positionals)
    if (command.length === 0) throw new CommandError('The server\'s command is missing.\nUsage: tapline wrap <endpoint> -- <command…>')
    if (!name && !logFile) throw new CommandError('There is nowhere to record. Name an endpoint before the --, or give --log FILE.')
    if (!LOG_FORMATS.includes(format)) throw new CommandError(`--log-format must be ${LOG_FORMATS.join(' or ')}, and is ${JSON.stringify(format)}.`)
    const run = { conversation: randomUUID(), command: (title || serverName(command)).replace(/\p{Cc}/gu, ' ').slice(0, 200) }
    const target = name === undefined ? undefined : targetFor(name, logFile !== undefined)
    const log = logFile === undefined ? undefined : new AuditLog(logFile, format, run.conversation)
    // The first call must not slip past a rule.
    await target?.start()
    const recorder = new Recorder(run, { target, log, redacts: redact })
    const guard = target && new Guard(target, run)
    const ended = new AbortController()
    void target?.keepFresh(ended.signal)

    let server: ChildProcess | undefined
    const code = await runChild(command, { stdio: ['pipe', 'pipe', 'inherit'] }, (child) => {
      server = child
      if (child.stdin && child.stdout) connectPipes({ stdin: child.stdin, stdout: child.stdout }, recorder, guard)
    })
    ended.abort()
    guard?.abandonAll()
    process.stdin.destroy()
    await recorder.close(`The server ended, ${server?.signalCode ? `by ${server.signalCode}` : `with exit code ${code}`}, without a result.`)
    await new Promise(resolve => process.stdout.write('', resolve))
    if (server?.signalCode) process.kill(process.pid, server.signalCode)
    return process.exit(code)
  },
})

function targetFor(name: string, hasLog: boolean): RemoteEndpoint | undefined {
  try {
    return new RemoteEndpoint(credentials(), endpointName(name))
  }
  catch (error) {
    if (!hasLog || !(error instanceof MissingKey)) throw error
    say(`tapline wrap: only the log is written. ${error.message}`)
    return undefined
  }
}
