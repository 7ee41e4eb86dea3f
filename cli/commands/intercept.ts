import { existsSync, unwatchFile, watchFile } from 'node:fs'
import { basename, resolve } from 'node:path'
import type { Rule } from '#shared/endpoint-settings.ts'
import { literal } from '#shared/filter/syntax.ts'
import type { HoldDecision } from '#shared/holds.ts'
import { shortTarget } from '#shared/request-target.ts'
import { errorMessage } from '#server/base/errors.ts'
import { takingTurns } from '#server/base/turns.ts'
import { TaplineError, type CapturedRequest, type Endpoint, type Interceptor } from '../../client/index.ts'
import { CommandError, defineCommand } from '../command.ts'
import { findEndpoint, sayConnection } from '../connect.ts'
import { Loader } from '../intercept/load.ts'
import { printJson, printRow, say } from '../output.ts'

const WATCH_MS = 200

export const intercept = defineCommand({
  about: 'Let a TypeScript module on this machine mock, edit or pass an endpoint\'s requests',
  usage: '<endpoint> <file>',
  options: {},
  async run([name, file = ''], { json = false }) {
    if (!existsSync(file)) throw new CommandError(`${file} cannot be read: there is no such file.`)
    const [loader, ruleName] = [new Loader(resolve(file)), `Interceptor: ${basename(file)}`.slice(0, 100)]
    const endpoint = await findEndpoint(name)
    const stopped = new AbortController()
    const inTurn = takingTurns()

    async function install(): Promise<Required<Interceptor>> {
      try {
        const loaded = await loader.load()
        await setRule(endpoint, ruleName, { when: loaded.match, action: { type: 'hold', timeoutMs: loaded.timeoutMs, onTimeout: loaded.onError, quiet: true } })
        return loaded
      }
      catch (error) {
        throw new CommandError(`${file}: ${error instanceof CommandError || error instanceof TaplineError ? error.message : describe(error)}`)
      }
    }

    const reload = (): unknown => inTurn(async () => stopped.signal.aborted || install().then((loaded) => {
      current = loaded
      say(`Reloaded ${file}.`)
    }, (error: Error) => say(`${error.message}\nThe last version that loaded stays in use.`)).finally(watchFiles))

    // By polling, which also follows an editor that saves by replacing the file.
    // A watch is never begun anew, because it would miss what was saved during the reload.
    const watched = new Set<string>()
    const watchFiles = (): void => loader.files.forEach((path) => {
      if (!watched.has(path)) watchFile(path, { interval: WATCH_MS }, reload)
      watched.add(path)
    })
    stopped.signal.addEventListener('abort', () => watched.forEach(path => unwatchFile(path)))

    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => stopped.abort())
    for (const fault of ['unhandledRejection', 'uncaughtException']) process.on(fault, (error: unknown) => say(describe(error)))
    const after = await endpoint.lastSeq()
    let current = await install()
    watchFiles()
    say(`Intercepting ${current.match || 'every request'} at ${endpoint.url}`)
    try {
      for await (const request of endpoint.follow(`is:held rule:${literal(ruleName)}`, { after, signal: stopped.signal, onConnection: sayConnection })) void handle(current, request, json)
    }
    finally {
      stopped.abort()
      await inTurn(() => setRule(endpoint, ruleName)).catch((error: Error) => say(`The rule "${ruleName}" is still there. Remove it in the console. ${error.message}`))
    }
    // The module may have left timers or sockets behind.
    return process.exit(0)
  },
})

/** It goes last, so that it lets nothing through that another rule would stop. Without a rule, it is removed. */
async function setRule(endpoint: Endpoint, name: string, rule?: Rule): Promise<void> {
  let hasOthers = false
  const warnings = await endpoint.change(({ rules, ruleCounts }) => {
    const isOther = (_: unknown, index: number): boolean => rules[index]?.name !== name
    const others = rules.filter(isOther)
    hasOthers = others.length > 0
    return { rules: rule ? [...others, { name, ...rule }] : others, ruleCounts: ruleCounts.filter(isOther) }
  })
  if (!rule) return
  if (hasOthers) say('The endpoint\'s other rules come first, and a request that one of them takes is not intercepted.')
  for (const warning of warnings) say(warning)
}

async function handle(interceptor: Required<Interceptor>, request: CapturedRequest, json: boolean): Promise<void> {
  let outcome: string
  let isEdited = false
  async function decide(decision: HoldDecision): Promise<string> {
    isEdited = (await request.decide(decision)).hold?.edited ?? false
    return decision.decision
  }
  try {
    outcome = await decide(await interceptor.handle(await request.unmasked()) ?? { decision: 'approve' })
  }
  catch (error) {
    const isTooLate = error instanceof TaplineError && error.status === 409
    say(isTooLate ? `${request.id}: ${error.message}` : `The handler failed on ${request.id}: ${error instanceof TaplineError ? error.message : describe(error)}`)
    // The sender may be a stranger, and is not shown the error.
    outcome = isTooLate ? 'too late' : await decide({ decision: interceptor.onError, message: 'The interceptor failed.' }).catch(() => 'too late')
  }
  if (json) printJson({ requestId: request.id, method: request.method, url: request.url, decision: outcome, edited: isEdited })
  else printRow([[isEdited ? 'edit' : outcome, outcome === 'approve' ? 'green' : outcome === 'respond' ? 'cyan' : 'red'], [request.method, 'bold'], shortTarget(request), request.label ?? ''])
}

/** With the user's own frames alone. */
function describe(error: unknown): string {
  const stack = error instanceof Error ? error.stack ?? error.message : errorMessage(error)
  return stack.split('\n').filter(line => !/^\s+at /.test(line) || line.includes('tapline-version')).join('\n').replace(/\?tapline-version=\d+/g, '')
}
