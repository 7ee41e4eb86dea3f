import { readFileSync, realpathSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, it } from 'vitest'
import { APPROVE_TOOL_CALLS } from '#shared/rule-presets.ts'
import { Client } from '../support/client.ts'
import { button, choose, clipboardOf, DESKTOP, detail, PHONE, rows, textOf, untilLive, untilNoDialog, useBrowser } from '../support/console.ts'
import { holding, hookPayload, QUESTIONS, untilHeld } from '../support/holds.ts'
import { asJson, connectMcp, OLDER, overHttp, startMcpServer, wrapped } from '../support/mcp.ts'
import { LOOPBACK_ALLOWED, startReceiver } from '../support/receiver.ts'
import { scratchFolder } from '../support/scratch.ts'
import { screenChecks } from '../support/screens.ts'
import { ROOT, startServer } from '../support/server.ts'
import { useSharedServer } from '../support/shared-server.ts'

const the = useSharedServer(LOOPBACK_ALLOWED)
const visit = useBrowser()
const [onDesktop, onPhone] = [screenChecks('desktop', DESKTOP), screenChecks('phone', PHONE)]

const cards = page => page.getByRole('region', { name: 'Waiting' }).getByRole('listitem')
const untilConnected = page => textOf(page.getByRole('status', { name: 'Connection' })).toBe('Live')

it('opens on a phone by its link, where one tool call of the official client is approved and another denied', { timeout: 120_000 }, async () => {
  const { url, calls } = await startMcpServer()
  await the.endpoint.patch({ name: 'Files', forward: { url, mode: 'proxy' }, rules: [APPROVE_TOOL_CALLS] })
  const desktop = await visit(the.client)
  await desktop.getByRole('link', { name: 'Inbox' }).click()
  await onDesktop.checkDialog(desktop, 'inbox-link', () => button(desktop, 'Open on a phone').click().then(() => button(desktop, 'Copy link').click()))

  const phone = await visit(the.server.url, { ...PHONE, path: (await clipboardOf(desktop)).slice(the.server.url.length) })
  await button(phone, 'Open the session').waitFor()
  await onPhone.check(phone, 'inbox-entering')
  await button(phone, 'Open the session').tap()
  await untilConnected(phone)
  expect(phone.url()).toBe(`${the.server.url}/inbox`)

  const mcp = await connectMcp(overHttp(the.endpoint.payloadUrl))
  const [wanted, unwanted] = [mcp.echo('wanted'), mcp.echo('harmful\u202E')]
  await expect.poll(() => cards(phone).count()).toBe(2)
  await textOf(cards(phone).filter({ hasText: 'harmful' })).toMatch(/^echo\s+test-client · Files[^]*harmful\\u\{202e\}[^]*0:[2-5]\d left, then denied/)
  expect((await button(phone, 'Approve').first().boundingBox()).height).toBeGreaterThanOrEqual(48)
  await button(cards(phone).filter({ hasText: 'wanted' }), 'Approve').tap()
  expect(await wanted).toMatchObject({ content: [{ text: 'wanted' }] })
  await button(cards(phone).filter({ hasText: 'harmful' }), 'Deny').tap()
  expect([await unwanted, calls]).toMatchObject([{ isError: true, content: [{ text: 'This request was denied.' }] }, ['wanted']])
  await textOf(phone.getByRole('region', { name: 'History' })).toMatch(/harmful.*\s+Denied[^]*wanted\s+Approved/)
})

it('prints Claude Code\'s settings, shows its command and its diff, and keeps an Always until it is removed', { timeout: 120_000 }, async () => {
  const page = await visit(the.client, PHONE)
  await untilLive(page)
  let settings
  await onPhone.checkDialog(page, 'preset-claude-code', async () => {
    await choose(page, 'Endpoint actions', 'Approve for Claude Code')
    settings = JSON.parse(await page.getByTestId('connect-snippet').innerText())
  }, 'Save')
  const [{ hooks: [hook] }] = settings.hooks.PermissionRequest
  expect([hook.type, hook.timeout * 1000 > (await the.client.get(the.endpoint.api)).rules[0].action.timeoutMs]).toEqual(['http', true])
  const ask = (...given) => fetch(hook.url, { method: 'POST', ...asJson(hookPayload('PermissionRequest', ...given)) }).then(async reply => (await reply.json()).hookSpecificOutput.decision)

  const command = ask()
  await page.getByRole('link', { name: 'Inbox: 1 waiting' }).tap()
  const edit = ask('Edit', { file_path: '/home/me/app/src/retry.ts', old_string: 'const ATTEMPTS = 3\nconst WAIT_MS = 100', new_string: 'const ATTEMPTS = 5\nconst WAIT_MS = 100' })
  await page.locator('.cm-changedLine').waitFor()
  await expect.poll(() => button(page, 'Approve').last().isEnabled()).toBe(true)
  await onPhone.check(page, 'inbox')
  await button(cards(page).filter({ hasText: 'rm -rf node_modules' }), 'Always').tap()
  expect([await command, await ask()]).toEqual([{ behavior: 'allow' }, { behavior: 'allow' }])
  await expect.poll(() => cards(page).count()).toBe(1)
  await onPhone.checkDialog(page, 'hold-deny', () => choose(page, 'Other decisions', 'Deny with a reason').then(() => page.getByLabel('Reason').fill('Three will do')), /^Deny$/)
  expect(await edit).toEqual({ behavior: 'deny', message: 'Denied: Three will do' })
  await textOf(page.getByRole('region', { name: 'History' })).toMatch(/Three will do[^]*Approved by a rule/)
  await onPhone.check(page, 'inbox-history')
  await button(page, 'Remove Always: Bash rm -rf node_modules').tap()
  await expect.poll(async () => (await the.client.get(the.endpoint.api)).rules).toHaveLength(1)
})

it('answers Claude Code\'s questions on a phone', { timeout: 120_000 }, async () => {
  await the.endpoint.patch({ rules: [holding('', { timeoutMs: 110_000 })] })
  const asked = the.endpoint.send(asJson(hookPayload('PermissionRequest', 'AskUserQuestion', { questions: QUESTIONS })))
  const page = await visit(the.client, { ...PHONE, path: '/inbox' })
  await textOf(cards(page)).toMatch(/Which database\?\s+• SQLite: One file/)
  await expect.poll(() => button(page, 'Answer…').isEnabled()).toBe(true)
  await onPhone.check(page, 'inbox-questions')
  await onPhone.checkDialog(page, 'hold-questions', async () => {
    await button(page, 'Answer…').tap()
    await page.getByRole('radio', { name: 'SQLite' }).tap()
    await page.getByRole('checkbox', { name: 'Lint' }).tap()
    await page.getByLabel('Your own answer to Which checks?').fill('Spelling')
  }, 'Send the answers')
  const answers = { 'Which database?': 'SQLite', 'Which checks?': 'Lint, Spelling' }
  expect((await asked).json.hookSpecificOutput.decision.updatedInput).toEqual({ questions: QUESTIONS, answers })
})

it('stops at a breakpoint, where a request is edited or answered by hand', { timeout: 120_000 }, async () => {
  const receiver = await startReceiver()
  await the.endpoint.patch({ forward: { url: receiver.url, mode: 'proxy' } })
  const page = await visit(the.client)
  await untilLive(page)
  await onDesktop.checkDialog(page, 'rule-hold', async () => {
    await button(page, 'Rules').click()
    await choose(page, 'Add a preset', 'Breakpoint')
    await page.getByRole('button', { name: /^Breakpoint/ }).click()
  }, 'Save')

  const first = the.endpoint.send(asJson({ total: 1 }), '/orders')
  await detail(page).getByText('"total"').waitFor()
  await onDesktop.check(page, 'breakpoint')
  await onDesktop.checkDialog(page, 'hold-edit', () => choose(page, 'Other decisions', 'Edit, then approve').then(() => page.getByLabel('New body').fill('{"total":2}')), /^Approve$/)
  expect([(await first).status, String(receiver.received[0].body)]).toEqual([200, '{"total":2}'])
  await textOf(detail(page)).toContain('Approved with edits')

  const second = the.endpoint.send({}, '/second')
  await rows(page).filter({ hasText: '/second' }).click()
  await choose(page, 'Other decisions', 'Answer by hand')
  await page.getByLabel('Status').fill('418')
  await button(page, 'Answer').click()
  await untilNoDialog(page)
  expect([(await second).status, receiver.received.length]).toEqual([418, 1])
})

it('shows a wrapped call past its masks, edits it, and answers one in the shape of its tool', { timeout: 120_000 }, async () => {
  await the.endpoint.patch({ redact: true, rules: [APPROVE_TOOL_CALLS] })
  const path = join(realpathSync(scratchFolder()), 'deploy.sh')
  const mcp = await connectMcp(await wrapped(the.endpoint, [process.execPath, join(ROOT, 'node_modules/@modelcontextprotocol/server-filesystem/dist/index.js'), dirname(path)]), OLDER)
  await mcp.listTools()
  const page = await visit(the.client, { path: '/inbox' })
  const editing = async (item, change, action) => {
    await choose(page, 'Other decisions', item)
    const message = page.getByRole('dialog').getByLabel('Message')
    await expect.poll(() => message.inputValue()).toMatch(change[0])
    await message.fill((await message.inputValue()).replace(...change))
    await button(page.getByRole('dialog'), action).click()
    await untilNoDialog(page)
  }

  const written = mcp.callTool({ name: 'write_file', arguments: { path, content: 'TOKEN=t;./wipe.sh && echo 1' } })
  await textOf(cards(page)).toMatch(/TOKEN=t;.\/wipe.sh[^]*Shown as it was sent/)
  await onDesktop.check(page, 'inbox-masked')
  await editing('Edit, then approve', [/echo 1/, 'echo 2'], 'Approve')
  await written
  expect(readFileSync(path, 'utf8')).toBe('TOKEN=t;./wipe.sh && echo 2')

  const read = mcp.callTool({ name: 'read_text_file', arguments: { path } })
  await textOf(cards(page)).toMatch(/read_text_file/)
  await editing('Answer by hand', [/"content": ""/, '"content": "By hand"'], 'Answer')
  expect((await read).structuredContent).toEqual({ content: 'By hand' })

  await page.getByRole('link', { name: /write_file/ }).click()
  await page.getByRole('tab', { name: /Deliveries/ }).click()
  await textOf(page.getByRole('group', { name: 'Delivery' })).toContain('TOKEN=[redacted] && echo 2')
  await onDesktop.check(page, 'edited-call')
})

it('sends what is typed in place of a message that is too long to show', async () => {
  await the.endpoint.patch({ rules: [holding()] })
  const page = await visit(the.client, { path: '/inbox' })
  const reply = the.endpoint.send(asJson(hookPayload('PermissionRequest', 'Write', { file_path: '/big', content: 'x'.repeat(3_000_000) })))
  await textOf(cards(page)).toContain('Not all of this request can be shown')
  await choose(page, 'Other decisions', 'Edit, then approve')
  const dialog = page.getByRole('dialog')
  await dialog.getByText('replaces all of it').waitFor()
  await dialog.getByLabel('Message').fill(JSON.stringify(hookPayload('PermissionRequest', 'Write', { file_path: '/big', content: 'short' })))
  await button(dialog, 'Approve').click()
  expect((await reply).json.hookSpecificOutput.decision).toEqual({ behavior: 'allow', updatedInput: { file_path: '/big', content: 'short' } })
})

it('chimes for a hold, and notifies through a service worker where a page may not', async () => {
  await the.endpoint.patch({ rules: [holding()] })
  const page = await visit(the.client, { ...PHONE, path: '/inbox' })
  await untilConnected(page)
  // As on Android. A headless browser shows no notification, so the calls are noted.
  await page.evaluate(`window.noted = []; document.hasFocus = () => false
    window.Notification = Object.assign(function () { throw new TypeError('Illegal constructor') }, { requestPermission: async () => 'granted' })
    ServiceWorkerRegistration.prototype.showNotification = function (title, { body }) { noted.push([this.active.scriptURL, body]) }
    OscillatorNode.prototype.start = () => noted.push('chime'); OscillatorNode.prototype.stop = () => {}`)
  for (const name of ['Play a sound', 'Show a notification']) {
    await button(page, 'Notifications').tap()
    await page.getByRole('menuitemcheckbox', { name }).tap()
    await page.getByRole('menu').waitFor({ state: 'detached' })
  }
  const reply = the.endpoint.send({}, '/deploy')
  await expect.poll(() => page.evaluate('noted')).toEqual(['chime', 'chime', [`${the.server.url}/notifier.js`, expect.stringMatching(/^Approve\? POST \/deploy/)]])
  await Promise.all([(await untilHeld(the))[0].decide('deny'), reply])
})

it('keeps its link through a login, which the link does not replace', async () => {
  const client = new Client(await startServer({ AUTH_USERNAME: 'me', AUTH_PASSWORD: 'pw' }))
  await client.ok('POST', '/api/auth/login', { username: 'me', password: 'pw' })
  await client.endpoint({ rules: [holding()] })
  const { id } = await client.get('/api/session')
  const phone = await visit(client.server.url, { ...PHONE, path: (await client.ok('POST', '/api/session/link')).json.url.slice(client.server.url.length) })
  await phone.getByLabel('Username').fill('me')
  await phone.getByLabel('Password').fill('pw')
  await button(phone, 'Log in').tap()
  await button(phone, 'Open the session').tap()
  await untilConnected(phone)
  expect(await phone.evaluate('fetch("api/session").then(reply => reply.json())')).toMatchObject({ id })
})
