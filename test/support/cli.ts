import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { expect } from 'vitest'
import { afterwards, scratchFolder } from './scratch.ts'
import { BIN, cleanEnvironment } from './server.ts'

const WITH_TERMINAL = 'import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))'

/** The built command, for a user with an empty home folder. */
export function commandLine(variables = {}, command = [process.execPath, BIN]) {
  const home = scratchFolder()

  function start(args, { input = '', env = {}, onTerminal = false } = {}) {
    const [program, ...rest] = [...onTerminal ? ['python3', '-c', WITH_TERMINAL] : [], ...command, ...args]
    const child = spawn(program, rest, { cwd: home, env: { ...cleanEnvironment(), TERM: 'xterm-256color', XDG_CONFIG_HOME: home, XDG_STATE_HOME: home, ...variables, ...env } })
    const chunks = []
    const running = {
      child,
      code: undefined,
      err: '',
      get bytes() { return Buffer.concat(chunks) },
      get out() { return String(running.bytes) },
      done: once(child, 'close').then(([code]) => Object.assign(running, { code })),
      kill: () => child.kill('SIGKILL') && running.done,
      saying: pattern => expect.poll(() => running.err).toMatch(pattern).then(() => running),
    }
    // Not enumerable, or printing a failed match would parse output that is no JSON, and report that instead.
    Object.defineProperty(running, 'json', { get: () => JSON.parse(running.out) })
    child.stdout.on('data', chunk => chunks.push(chunk))
    child.stderr.on('data', chunk => running.err += chunk)
    child.stdin.on('error', () => {})
    // With null, the test writes to it.
    if (!onTerminal && input !== null) child.stdin.end(input)
    afterwards(running.kill)
    return running
  }

  return Object.assign((args, options = undefined) => start(args, options).done, { start, home })
}

export async function commandLineOf(client, { readOnly = false } = {}) {
  return commandLine({ TAPLINE_URL: client.server.url, TAPLINE_KEY: (await client.newKey(readOnly)).key })
}

export const failure = message => ({ code: 2, out: '', err: expect.stringMatching(message) })
