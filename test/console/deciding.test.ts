// The inbox under a hasty finger, a wrong clock, a slow server and a second device.
import { setTimeout as pause } from 'node:timers/promises'
import { describe, expect, it } from 'vitest'
import { range } from '../support/client.ts'
import { button, choose, PHONE, textOf, useBrowser } from '../support/console.ts'
import { holding, hookPayload, untilHeld } from '../support/holds.ts'
import { asJson } from '../support/mcp.ts'
import { screenChecks } from '../support/screens.ts'
import { useSharedServer } from '../support/shared-server.ts'

const LAPTOP = { viewport: { width: 1280, height: 800 } }
const SIZES = [['desktop', LAPTOP], ['phone', { ...PHONE, viewport: { width: 390, height: 844 } }]]

const the = useSharedServer()
const visit = useBrowser()

const waiting = page => page.getByRole('region', { name: 'Waiting' })
const cards = page => waiting(page).getByRole('listitem')
const standing = page => page.getByRole('region', { name: 'Decided for good' }).getByRole('listitem')
const untilEnabled = control => expect.poll(() => control.isEnabled()).toBe(true)
const ruleNames = async () => (await the.client.get(the.endpoint.api)).rules.map(({ name }) => name)
const approving = name => ({ name, when: `path:/${name}`, action: { type: 'approve' } })
const linkPath = async () => (await the.client.ok('POST', '/api/session/link')).json.url.slice(the.server.url.length)

/** Holds one request for each, in order. The replies are wrapped, so that awaiting this does not wait for them. */
async function hold(...payloads) {
  const replies = []
  for (const payload of payloads) {
    replies.push(the.endpoint.send(asJson(payload)))
    await untilHeld(the, replies.length)
  }
  return { replies }
}

async function denyAll(count, replies) {
  for (const held of await untilHeld(the, count)) await held.decide('deny')
  await Promise.all(replies)
}

async function middleOf(control) {
  const { x, y, width, height } = await control.boundingBox()
  return [x + width / 2, y + height / 2]
}

/** The second half comes only when the page has long settled, as it can where double clicks are set to be slow. */
async function slowDoubleClick(page, control, untilChanged) {
  await untilEnabled(control)
  await page.mouse.move(...await middleOf(control))
  for (const clickCount of [1, 2]) {
    await page.mouse.down({ clickCount })
    await page.mouse.up({ clickCount })
    await untilChanged()
    await pause(800)
  }
}

describe.each(SIZES)('on a %s', { timeout: 120_000 }, (size, options) => {
  const { check, checkDialog } = screenChecks(size, options)

  it('says that nothing can arrive after a used link, and takes a new link in the same tab', async () => {
    await the.endpoint.patch({ rules: [holding()] })
    const path = await linkPath()
    await the.client.ok('POST', '/api/session/enter', { code: path.split('#')[1] })
    const page = await visit(the.server.url, { ...options, path })
    await button(page, 'Open the session').click()
    await page.getByText('This link has been used').waitFor()
    await button(page, 'Go on without it').click()
    await textOf(waiting(page)).toMatch(/Nothing can arrive here\s+This browser is in a new, empty session/)
    expect(await page.locator('body').innerText()).not.toMatch(/Live|Nothing is waiting/)
    await check(page, 'inbox-empty-session')

    await page.goto(the.server.url + await linkPath())
    await button(page, 'Open the session').click()
    await textOf(waiting(page)).toContain('Nothing is waiting')
    await textOf(page.getByRole('status', { name: 'Connection' })).toBe('Live')
  })

  it('folds a long write, says how much is folded, and keeps the buttons in view', async () => {
    await the.endpoint.patch({ rules: [holding('', { timeoutMs: 120_000 })] })
    const content = range(400).map(n => `export const line${n} = ${n}`).join('\n')
    const { replies } = await hold(
      hookPayload('PermissionRequest', 'Write', { file_path: '/app/lines.ts', content, mode: '0777' }),
      hookPayload('PermissionRequest', 'Edit', { file_path: '/app/lines.ts', old_string: 'none', new_string: content }),
    )
    const page = await visit(the.client, { ...options, path: '/inbox' })
    const [write, edit] = [cards(page).first(), cards(page).last()]
    const approve = button(write, 'Approve')
    const bottomOfApprove = () => approve.evaluate(element => element.getBoundingClientRect().bottom)
    await untilEnabled(approve)
    await textOf(write).toMatch(/line8 = 8…\s+Show 392 more lines \([\d,]+ characters\)\s+mode\s+0777/)
    await edit.locator('.cm-changedLine').first().waitFor()
    await button(edit, 'Show the whole edit, of 1 line into 400').waitFor()
    expect((await edit.boundingBox()).height).toBeLessThan(600)
    expect(await bottomOfApprove()).toBeLessThan(options.viewport.height)
    // The next card is only partly in view, and its buttons must not stand in place of its diff.
    const [diff, decision] = [await edit.locator('.cm-editor').boundingBox(), await edit.getByRole('group', { name: 'Decision' }).boundingBox()]
    expect(decision.y - diff.y).toBeGreaterThan(150)
    await check(page, 'inbox-folded')

    await write.getByRole('button', { name: /^Show 392/ }).click()
    await textOf(write).toContain('line400 = 400')
    for (const top of [0, 3000]) {
      await page.evaluate(`scrollTo(0, ${top})`)
      await expect.poll(bottomOfApprove).toBeLessThan(options.viewport.height)
    }
    await check(page, 'inbox-unfolded')
    await page.mouse.click(...await middleOf(approve))
    expect((await replies[0]).json.hookSpecificOutput.decision).toEqual({ behavior: 'allow' })
    await denyAll(1, replies)
  })

  it('shows the endpoint and the effect of each rule', async () => {
    await the.endpoint.patch({ name: 'Files', rules: [approving('reads'), holding()] })
    await the.client.endpoint({ name: 'Shell', rules: [{ when: 'tool:rm', action: { type: 'deny', message: 'Never' } }] })
    const page = await visit(the.client, { ...options, path: '/inbox' })
    await textOf(standing(page).filter({ hasText: 'reads' })).toMatch(/Approves\s+on Files · path:\/reads/)
    await textOf(standing(page).filter({ hasText: 'tool:rm' })).toMatch(/Denies\s+on Shell · “Never”/)
    await check(page, 'inbox-rules')
  })

  it('offers a decision as the answer to a hook, and refuses plain text', async () => {
    await the.endpoint.patch({ rules: [holding('', { timeoutMs: 120_000 })] })
    const { replies: [reply] } = await hold(hookPayload('PreToolUse'))
    const page = await visit(the.client, { ...options, path: '/inbox' })
    const dialog = page.getByRole('dialog')
    await checkDialog(page, 'hold-answer-hook', async () => {
      await choose(page, 'Other decisions', 'Answer by hand')
      expect(await dialog.getByLabel('Message').inputValue()).toContain('"permissionDecision": "deny"')
      await dialog.getByLabel('Message').fill('No, do not run it')
      await button(dialog, 'Answer').click()
      await textOf(dialog.getByRole('alert')).toContain('carries no decision')
      await dialog.getByRole('radio', { name: 'Ask in the terminal' }).click()
    }, /^Answer$/)
    expect((await reply).json.hookSpecificOutput).toMatchObject({ hookEventName: 'PreToolUse', permissionDecision: 'ask' })
  })
})

it.each([['ahead', 2], ['behind', -2]])('counts down by the server\'s clock when the phone\'s is days %s', async (_, days) => {
  await the.endpoint.patch({ rules: [holding('', { timeoutMs: 300_000 })] })
  const page = await visit(the.client, { ...PHONE, path: '/favicon.svg' })
  await page.clock.setSystemTime(Date.now() + days * 86_400_000)
  const { replies } = await hold(hookPayload('PermissionRequest'))
  await page.goto(`${the.server.url}/inbox`)
  expect(Math.round((await page.evaluate('Date.now()') - Date.now()) / 86_400_000)).toBe(days)
  await textOf(page.getByRole('timer')).toMatch(/^4:[3-5]\d$/)
  // What came today is shown without its date.
  await textOf(cards(page)).toMatch(/· \d\d:\d\d:\d\d/)
  await denyAll(1, replies)
})

it('does not say that nothing is waiting before it knows', async () => {
  await the.endpoint.patch({ rules: [holding()] })
  const { replies } = await hold(hookPayload('PermissionRequest'))
  const page = await visit(the.client, { path: '/favicon.svg' })
  const slow = Promise.withResolvers()
  await page.route('**/api/holds?*', route => slow.promise.then(() => route.continue()))
  await page.goto(`${the.server.url}/inbox`)
  await textOf(page.getByRole('status', { name: 'Connection' })).toBe('Live')
  await textOf(waiting(page)).toContain('Loading…')
  slow.resolve()
  await cards(page).waitFor()
  await denyAll(1, replies)
})

it.each(['Approve', 'Deny'])('decides one card for a double click on %s', async (name) => {
  await the.endpoint.patch({ rules: [holding()] })
  const { replies } = await hold(...range(2).map(() => hookPayload('PermissionRequest')))
  const page = await visit(the.client, { path: '/inbox' })
  await slowDoubleClick(page, button(page, name).first(), () => expect.poll(() => cards(page).count()).toBe(1))
  expect(await the.client.get('/api/holds')).toHaveLength(1)
  await denyAll(1, replies)
})

it('takes no tap on a card just after another has left, even one below it', async () => {
  await the.endpoint.patch({ rules: [holding()] })
  const { replies } = await hold(...range(2).map(() => hookPayload('PermissionRequest')))
  const page = await visit(the.client, { ...PHONE, path: '/inbox' })
  await untilEnabled(button(page, 'Approve').first())
  // The tap is made in the page, so that it comes at once however busy this machine is.
  await button(page, 'Approve').first().evaluate((approve) => {
    const list = approve.closest('ul')
    new globalThis.MutationObserver(() => approve.click()).observe(list, { childList: true })
  })
  await button(page, 'Approve').last().tap()
  await expect.poll(() => cards(page).count()).toBe(1)
  await untilEnabled(button(page, 'Approve'))
  expect(await the.client.get('/api/holds')).toHaveLength(1)
  await denyAll(1, replies)
})

it('removes one rule for a double click, quick or slow', async () => {
  await the.endpoint.patch({ rules: [...['a', 'b', 'c', 'd'].map(approving), holding()] })
  const page = await visit(the.client, { path: '/inbox' })
  await button(page, 'Remove a').dblclick({ delay: 80 })
  await button(page, 'Remove a').waitFor({ state: 'detached' })
  await slowDoubleClick(page, button(page, 'Remove b'), () => expect.poll(() => standing(page).count()).toBe(2))
  expect(await ruleNames()).toEqual(['c', 'd', 'Ask'])
})

it('keeps a rule that is made while another is being removed', async () => {
  const rules = [approving('a'), approving('b'), holding()]
  await the.endpoint.patch({ rules })
  const page = await visit(the.client, { path: '/inbox' })
  let hasInterfered = false
  await page.route(`**/api/token/${the.endpoint.id}`, async (route) => {
    if (route.request().method() === 'PATCH' && !hasInterfered) {
      hasInterfered = true
      await the.endpoint.patch({ rules: [approving('new'), ...rules] })
    }
    await route.continue()
  })
  await button(page, 'Remove a').click()
  await expect.poll(ruleNames).toEqual(['new', 'b', 'Ask'])
})

it('takes the QR code away when its link has expired', async () => {
  const page = await visit(the.client, { path: '/inbox' })
  await page.route('**/api/session/link', async (route) => {
    const json = await (await route.fetch()).json()
    await route.fulfill({ json: { ...json, expiresAt: new Date(Date.now() + 4000).toISOString() } })
  })
  await button(page, 'Open on a phone').click()
  await page.getByRole('img', { name: 'QR code' }).waitFor()
  await page.getByText('This link has expired').waitFor()
  expect(await page.getByRole('img', { name: 'QR code' }).count()).toBe(0)
})
