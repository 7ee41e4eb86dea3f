import { describe, expect, it } from 'vitest'
import { blocksHttpHook } from '#shared/claude-code.ts'
import { commandLine } from '../../support/cli.ts'
import { expectRefusal } from '../../support/client.ts'
import { holding, hookPayload, QUESTIONS, untilHeld } from '../../support/holds.ts'
import { asJson } from '../../support/mcp.ts'
import { LOOPBACK_ALLOWED, startReceiver } from '../../support/receiver.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer(LOOPBACK_ALLOWED)

const ANSWERS = { 'Which database?': 'SQLite', 'Which checks?': ['Lint', 'Types'] }

async function ask(event, tool, input, settings = {}) {
  await the.endpoint.patch({ rules: [holding()], ...settings })
  const reply = the.endpoint.send(asJson(hookPayload(event, tool, input)))
  const [held] = await untilHeld(the)
  return { held, updatedInput: async () => updatedInputIn(await reply) }
}

function updatedInputIn({ json }) {
  const output = json?.hookSpecificOutput
  return (output?.decision ?? output)?.updatedInput
}

describe.each(['PermissionRequest', 'PreToolUse'])('an approval for %s', (event) => {
  it.each([[1, false], [1, true], [8000, false], [8000, true]])('gives back a plan of %i steps, with masks %s', async (steps, redact) => {
    const input = { plan: '1. Connect to postgres://app:hunter2hunter2@db/app\n'.repeat(steps), planFilePath: '/plans/a.md' }
    const { held, updatedInput } = await ask(event, 'ExitPlanMode', input, { redact })
    await held.decide('approve')
    expect(await updatedInput()).toEqual(input)
  })

  it('gives back a plan that a rule approves', async () => {
    await the.endpoint.patch({ rules: [{ when: '', action: { type: 'approve' } }] })
    const reply = await the.endpoint.send(asJson(hookPayload(event, 'ExitPlanMode', { plan: 'Do it' })))
    expect(updatedInputIn(reply)).toEqual({ plan: 'Do it' })
  })

  it('gives back the questions with their answers', async () => {
    const { held, updatedInput } = await ask(event, 'AskUserQuestion', { questions: QUESTIONS })
    await held.decide('approve', { answers: ANSWERS })
    expect(await updatedInput()).toEqual({ questions: QUESTIONS, answers: { ...ANSWERS, 'Which checks?': 'Lint, Types' } })
  })

  it('leaves questions without answers to the terminal', async () => {
    const { held, updatedInput } = await ask(event, 'AskUserQuestion', { questions: QUESTIONS })
    expect([(await held.decide('approve')).status, await updatedInput()]).toEqual([200, undefined])
  })
})

describe('answers', () => {
  it('must fit the questions', async () => {
    const { held, updatedInput } = await ask('PreToolUse', 'AskUserQuestion', { questions: QUESTIONS })
    for (const [decision, more, message] of [
      ['approve', { answers: { 'Which database?': 'SQLite' } }, /lacks the answer to "Which checks\?"/],
      ['approve', { answers: { ...ANSWERS, Database: 'SQLite' } }, /"Database", which is not the text of a question/],
      ['approve', { answers: { ...ANSWERS, 'Which checks?': [] } }, /must be a text/],
      ['approve', { answers: ANSWERS, always: true }, /a rule cannot give them/],
      ['deny', { answers: ANSWERS }, /only with the decision approve/],
    ]) expectRefusal(await held.decide(decision, more), 400, message)
    await Promise.all([held.decide('deny'), updatedInput()])
  })

  it('are refused where they would be ignored', async () => {
    const forward = { url: (await startReceiver()).url, mode: 'proxy' }
    for (const [tool, settings, message] of [['Bash', {}, /this request is none/], ['AskUserQuestion', { forward }, /goes on to its target/]]) {
      const { held, updatedInput } = await ask('PreToolUse', tool, { questions: QUESTIONS }, settings)
      expectRefusal(await held.decide('approve', { answers: ANSWERS }), 400, message)
      await Promise.all([held.decide('deny'), updatedInput()])
    }
  })

  it('are given in order on the command line', async () => {
    const { held, updatedInput } = await ask('PermissionRequest', 'AskUserQuestion', { questions: QUESTIONS })
    const tapline = commandLine({ TAPLINE_URL: the.server.url, TAPLINE_KEY: (await the.client.newKey()).key })
    const decide = ['decide', the.endpoint.id, held.id, 'approve', '--answer', 'MySQL']
    expect((await tapline(decide)).err).toMatch(/asks 2, and got 1/)
    await tapline([...decide, '--answer', 'Lint'])
    expect((await updatedInput()).answers).toEqual({ 'Which database?': 'MySQL', 'Which checks?': 'Lint' })
  })
})

it('knows the addresses that need a command hook', () => {
  const blocked = ['10.0.0.5', '172.31.0.1', '192.168.1.20', '100.100.1.1', '169.254.1.1', '[fd12::1]', '[fe80::1]', 'nas', 'pi.local', 'a.b.ts.net']
  const allowed = ['localhost', '127.0.0.1', '[::1]', '172.32.0.1', '100.128.0.1', '[2606:4700::1]', 'example.com', '10.example.com']
  expect([...blocked, ...allowed].filter(host => blocksHttpHook(`http://${host}:3000/api/payload/a`))).toEqual(blocked)
})
