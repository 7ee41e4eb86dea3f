import { describe, expect, it } from 'vitest'
import { JSON_TYPE } from '../support/client.ts'
import { button, choose, PHONE, textOf, untilLive, untilNoDialog, useBrowser } from '../support/console.ts'
import { hookPayload, untilHeld } from '../support/holds.ts'
import { answering, LOOPBACK_ALLOWED, startReceiver } from '../support/receiver.ts'
import { screenChecks } from '../support/screens.ts'
import { useSharedServer } from '../support/shared-server.ts'

const the = useSharedServer(LOOPBACK_ALLOWED)
const visit = useBrowser()

const SIZES = { desktop: { viewport: { width: 1280, height: 800 } }, phone: { ...PHONE, viewport: { width: 390, height: 844 } } }

const responding = (name, when = `path:/${name}`, status = 500) => ({ name, when, action: { type: 'respond', status } })
const field = (page, name) => page.getByRole('dialog').getByLabel(name, { exact: true })
const toggle = (page, name) => page.getByRole('switch', { name })
const card = (page, index) => page.getByRole('dialog').getByRole('listitem').nth(index)
const settings = () => the.client.get(the.endpoint.api)
const ruleNames = async () => (await settings()).rules.map(({ name }) => name)
const openRules = page => page.getByRole('button', { name: /^Rules/ }).click()
const openResponse = page => page.getByRole('button', { name: /^Response \d/ }).click()
const openForward = page => page.getByRole('button', { name: /^Forward/ }).click()
const openMenu = item => page => choose(page, 'Endpoint actions', item)
const openMcp = openMenu('Record an MCP server')
const post = json => ({ headers: JSON_TYPE, body: JSON.stringify(json) })

async function open(options = SIZES.desktop) {
  const page = await visit(the.client, { ...options, path: `/?endpoint=${the.endpoint.id}` })
  await untilLive(page)
  return page
}

async function save(page) {
  await button(page, 'Save').click()
  await untilNoDialog(page)
}

/** What is shown under a field, and read out with it. */
function errorAt(input) {
  return expect.poll(() => input.evaluate((element) => {
    const id = element.getAttribute('aria-describedby')?.split(' ').find(one => one.endsWith('-error'))
    return element.ownerDocument.getElementById(id)?.textContent.trim() ?? ''
  }))
}

/** Holds back the page's calls of one method until `release`. */
async function holdBack(page, method, url) {
  const { promise, resolve: release } = Promise.withResolvers()
  const calls = []
  await page.route(url, async (route) => {
    if (route.request().method() === method) {
      calls.push(route.request())
      await promise
    }
    await route.continue()
  })
  return { calls, release }
}

/** As a person does it: the page has time to change between the two clicks. */
async function doubleClick(page, target, between) {
  await target.hover()
  for (const clickCount of [1, 2]) {
    await page.mouse.down({ clickCount })
    await page.mouse.up({ clickCount })
    if (clickCount === 1) await between()
  }
}

describe('a change made elsewhere', () => {
  it('survives saving the rules, and so does the draft', async () => {
    await the.endpoint.patch({ rules: [responding('old'), responding('gone')] })
    const [page, other] = [await open(), await open()]
    await openRules(page)
    await button(page, 'Add a rule').click()
    await field(page, 'Name').fill('mine')

    await openRules(other)
    await button(other, 'Remove gone').click()
    await choose(other, 'Add a preset', 'Dropbox')
    await save(other)

    await button(page, 'Save').click()
    await textOf(page.getByRole('alert')).toContain('changed elsewhere')
    expect(await ruleNames()).toEqual(['old', 'Dropbox handshake'])
    await textOf(page.getByRole('dialog')).toMatch(/Dropbox handshake[^]*Saved elsewhere/)
    await save(page)
    expect((await ruleNames()).toSorted()).toEqual(['Dropbox handshake', 'mine', 'old'])
  })

  it('is noticed when it lands while the save is on its way', async () => {
    const page = await open()
    await openMenu('Alert on errors')(page)
    await button(page, 'Add an alert').click()
    const saving = await holdBack(page, 'PATCH', '**/api/token/*')
    await button(page, 'Save').click()
    await expect.poll(() => saving.calls).toHaveLength(1)
    await the.endpoint.patch({ alerts: [{ metric: 'p95', above: 900, windowMinutes: 1, cooldownMinutes: 1 }] })
    saving.release()
    await textOf(page.getByRole('alert')).toContain('changed elsewhere')
    await save(page)
    expect((await settings()).alerts.map(({ metric }) => metric)).toEqual(['errorRate', 'p95'])
  })

  it('does not block saving another setting, nor is it undone by that', async () => {
    await the.endpoint.patch({ responseEnabled: true })
    const page = await open()
    await openResponse(page)
    await field(page, 'Body').fill('mine')
    const saving = await holdBack(page, 'PATCH', '**/api/token/*')
    await button(page, 'Save').click()
    await expect.poll(() => saving.calls).toHaveLength(1)
    await the.endpoint.patch({ responseStatus: 418, rules: [responding('theirs')] })
    saving.release()
    await untilNoDialog(page)
    expect(await settings()).toMatchObject({ responseStatus: 418, responseBody: 'mine', rules: [{ name: 'theirs' }] })
  })

  it.each([
    ['the response', openResponse, 'Status', '201', { responseStatus: 418 }, 'status is now 418', { responseStatus: 201 }],
    ['the name', openMenu('Rename'), 'Name', 'Mine', { name: 'Theirs' }, 'name is now "Theirs"', { name: 'Mine' }],
    ['the hosts', openMenu('Record what'), 'Hosts to pass unopened', 'a.test', { tunnelHosts: ['b.test'] }, 'b.test', { tunnelHosts: ['a.test'] }],
    [
      'forwarding', openForward, 'Target URL', 'http://127.0.0.1:9/mine',
      { forward: { url: 'http://127.0.0.1:9/theirs', mode: 'proxy' } }, 'a proxy to http://127.0.0.1:9/theirs', { forward: { mode: 'mirror' } },
    ],
    [
      'the signature', page => button(page, 'Signature').click(), 'Secret', 'mine',
      { signature: { provider: 'slack', secret: 'theirs' } }, 'checked as Slack', { signature: { provider: 'github' } },
    ],
  ])('to %s is shown before it can be replaced', async (_, openDialog, label, typed, theirs, told, mine) => {
    const page = await open()
    await openDialog(page)
    await field(page, label).fill(typed)
    await the.endpoint.patch(theirs)
    const before = await settings()
    await button(page, 'Save').click()
    await textOf(page.getByRole('alert')).toContain(told)
    expect([await settings(), await field(page, label).inputValue()]).toEqual([before, typed])
    await save(page)
    expect(await settings()).toMatchObject(mine)
  })
})

describe('a double click', () => {
  it('makes one endpoint, whether the reply is quick or slow', async () => {
    const page = await open()
    const listed = page.getByRole('navigation', { name: 'Endpoints' }).getByRole('list').getByRole('link')
    const creations = []
    page.on('request', request => request.method() === 'POST' && creations.push(request.url()))
    await doubleClick(page, button(page, 'New endpoint'), () => expect.poll(() => listed.count()).toBe(2))

    const creating = await holdBack(page, 'POST', '**/api/token')
    await button(page, 'New endpoint').click()
    await button(page, 'New endpoint').click()
    creating.release()
    await expect.poll(() => listed.count()).toBe(3)
    expect([creations.length, (await the.client.get('/api/token')).length]).toEqual([2, 3])
  })

  it('leaves Replay open, and sends once', async () => {
    const receiver = await startReceiver()
    await the.endpoint.send({ body: 'x' })
    const page = await open()
    // With its code loaded, the dialog is there in time for the second click.
    await button(page, 'Replay').click()
    await button(page, 'Close').last().click()
    await untilNoDialog(page)
    await doubleClick(page, button(page, 'Replay'), () => page.getByRole('dialog').waitFor())
    await field(page, 'Target URL').fill(receiver.url)
    await doubleClick(page, button(page, 'Send'), () => page.getByText('Answered with').waitFor())
    await textOf(page.getByRole('dialog')).toContain('Answered with 200')
    expect([receiver.received.length, await page.getByRole('dialog').getAttribute('data-state')]).toEqual([1, 'open'])
  })

  it('opens one dialog while its code is slow to load, and removes one rule', async () => {
    await the.endpoint.patch({ rules: ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h', 'i', 'j', 'k', 'l'].map(name => responding(name)) })
    const page = await open()
    const loading = await holdBack(page, 'GET', '**/_nuxt/*.js')
    await openRules(page)
    await openRules(page)
    loading.release()
    await doubleClick(page, button(page, 'Remove a'), () => button(page, 'Remove a').waitFor({ state: 'detached' }))
    expect(await page.locator('[role=dialog]').count()).toBe(1)
    await save(page)
    expect((await ruleNames()).join('')).toBe('bcdefghijkl')
  })
})

describe('unsaved work', () => {
  const WAYS_OUT = [
    page => page.keyboard.press('Escape'),
    page => page.mouse.click(5, 400),
    page => button(page, 'Close').first().click(),
  ]

  it.each([
    ['a setting', openResponse],
    ['a dialog that says nothing of its state', openMenu('Compose')],
  ])('in %s is discarded only after asking', async (_, openDialog) => {
    const page = await open()
    await openDialog(page)
    await field(page, 'Body').click()
    await page.keyboard.press('Escape')
    await untilNoDialog(page)

    await openDialog(page)
    await field(page, 'Body').fill('half a thought')
    for (const leave of WAYS_OUT) {
      await leave(page)
      await button(page, 'Keep editing').click()
      await button(page, 'Keep editing').waitFor({ state: 'detached' })
      expect(await field(page, 'Body').inputValue()).toBe('half a thought')
    }
    await page.keyboard.press('Escape')
    await button(page, 'Discard').click()
    await expect.poll(() => page.locator('[role=dialog]').count()).toBe(0)
    expect((await settings()).responseBody).toBeNull()
  })
})

describe('what a dialog shows', () => {
  it('keeps a response off while it is edited, and tells of the delay that still applies', async () => {
    await the.endpoint.patch({ responseEnabled: false, responseStatus: 500, responseBody: 'no', responseDelayMs: 200 })
    const page = await open()
    await page.getByRole('button', { name: /^Response 200 after 200\sms$/ }).click()
    await textOf(page.getByRole('dialog')).toMatch(/empty 200, still after the delay of 200\sms/)
    await field(page, 'Body').fill('')
    await field(page, 'Delay in ms').fill('')
    expect(await toggle(page, 'Send this response').isChecked()).toBe(false)
    await save(page)
    expect([(await the.endpoint.send()).status, await settings()]).toMatchObject([200, { responseEnabled: false, responseDelayMs: 0 }])
  })

  it('asks before the mirror gives up its queue', async () => {
    const receiver = await startReceiver(answering(503))
    await the.endpoint.patch({ forward: { url: receiver.url, mode: 'mirror' } })
    await the.endpoint.flood(2)
    const page = await open()
    await openForward(page)
    await page.getByRole('radio', { name: 'Proxy' }).click()
    await button(page, 'Save').click()
    await page.getByText('Give up 2 waiting requests?').waitFor()
    await button(page, 'Keep mirroring').click()
    await button(page, 'Keep mirroring').waitFor({ state: 'detached' })
    expect(await the.client.get(`${the.endpoint.api}/mirror`)).toEqual({ queued: 2, failed: 0 })
    await button(page, 'Save').click()
    await button(page, 'Stop mirroring').click()
    await expect.poll(settings).toMatchObject({ forward: { mode: 'proxy' } })
  })

  it('reopens the MCP dialog as it was saved', async () => {
    const stateOf = page => Promise.all([page.getByRole('radio', { name: 'The client starts it' }).isChecked(), toggle(page, 'Mask').isChecked()])
    const page = await open()
    await openMcp(page)
    await page.getByRole('radio', { name: 'The client starts it' }).click()
    await toggle(page, 'Mask').click()
    await save(page)
    await openMcp(page)
    expect(await stateOf(page)).toEqual([true, false])
    await page.getByRole('radio', { name: 'It has a URL' }).click()
    await field(page, 'Its URL').fill('http://127.0.0.1:9/mcp')
    await save(page)

    const other = await open()
    await openMcp(other)
    expect(await stateOf(other)).toEqual([false, false])
    await save(other)
    expect(await settings()).toMatchObject({ redact: false, forward: { mode: 'proxy' } })
  })
})

describe('an approval preset', () => {
  it('holds a tool call although a rule approves everything', async () => {
    const receiver = await startReceiver()
    await the.endpoint.patch({ forward: { url: receiver.url, mode: 'proxy' }, rules: [{ name: 'All', action: { type: 'approve' } }] })
    const page = await open()
    await openMcp(page)
    await toggle(page, 'Ask me before').click()
    await the.endpoint.patch({ rules: [...(await settings()).rules, responding('meanwhile')] })
    await save(page)
    expect(await ruleNames()).toEqual(['Ask before each tool call', 'All', 'meanwhile'])

    const call = the.endpoint.send(post({ jsonrpc: '2.0', id: 1, method: 'tools/call', params: { name: 'rm' } }))
    await (await untilHeld(the))[0].decide('deny')
    expect([(await call).json.result.isError, receiver.received]).toEqual([true, []])
  })

  it('holds a hook although a rule answers everything', async () => {
    await the.endpoint.patch({ rules: [responding('All', '', 200)] })
    const page = await open()
    await openMenu('Approve for Claude Code')(page)
    await save(page)
    const asked = the.endpoint.send(post(hookPayload('PreToolUse')))
    await (await untilHeld(the))[0].decide('deny')
    expect((await asked).json.hookSpecificOutput.permissionDecision).toBe('deny')
  })

  it('gives Claude Code an endpoint of its own where this one would pass the hook on', async () => {
    const receiver = await startReceiver()
    await the.endpoint.patch({ forward: { url: receiver.url, mode: 'proxy' } })
    const page = await open()
    await openMenu('Approve for Claude Code')(page)
    await button(page, 'Use a new endpoint').click()
    const [{ hooks: [hook] }] = JSON.parse(await page.getByTestId('connect-snippet').last().innerText()).hooks.PermissionRequest
    await save(page)

    const asked = fetch(hook.url, { method: 'POST', ...post(hookPayload('PermissionRequest')) })
    await (await untilHeld(the))[0].decide('approve')
    expect((await (await asked).json()).hookSpecificOutput.decision).toEqual({ behavior: 'allow' })
    expect([receiver.received, await settings()]).toMatchObject([[], { forward: { mode: 'proxy' }, rules: [] }])
  })
})

describe.each(Object.entries(SIZES))('on a %s', (size, options) => {
  const { check } = screenChecks(size, options)

  it('says how a filter is read, what it matches, and which rule it hides', async () => {
    for (const path of ['/orders/', '/old-orders/1', '/users']) await the.endpoint.send({}, path)
    const when = 'method:POST header.x-github-event:pull_request json.repository.full_name:octo-org/octo-repo'
    await the.endpoint.patch({ rules: [responding('First'), { ...responding('Slow pull requests', when, 429), times: 3 }] })
    const page = await open(options)
    await openRules(page)
    const summary = card(page, 1).getByTestId('rule-summary')
    await textOf(summary).toBe(`Respond 429, first 3 if ${when}`)
    expect(await summary.evaluate(text => [text.scrollWidth - text.clientWidth, text.scrollHeight - text.clientHeight])).toEqual([0, 0])

    await button(page, 'First').click()
    const reading = page.getByRole('group', { name: 'How the filter is read' })
    await field(page, 'When').fill('path:/orders/')
    await textOf(reading).toMatch(/the regex "orders"[^]*write path:"\/orders\/"[^]*It matches 2 of 3 stored requests/)
    await check(page, 'rule-reading')
    await field(page, 'When').fill('/api')
    await textOf(reading).toMatch(/in the capture URL itself[^]*It matches 3 of 3 stored requests/)
    await button(page, 'First').click()
    await textOf(card(page, 1)).toContain('is never reached')
    await check(page, 'rule-unreached')
    await button(page, 'Move it ahead').click()
    await textOf(page.getByRole('dialog')).not.toContain('is never reached')
    await save(page)
    expect(await ruleNames()).toEqual(['Slow pull requests', 'First'])
  })

  it('shows each error at its field, in the form\'s words', async () => {
    const taken = await the.client.endpoint()
    await the.endpoint.patch({ rules: [responding('a'), responding('b')] })
    const page = await open(options)
    await openRules(page)
    await button(page, 'b').click()
    await field(page, 'Status').fill('99')
    await button(page, 'a').click()
    await button(page, 'Save').click()
    await errorAt(card(page, 1).getByLabel('Status')).toBe('Must be a whole number from 200 to 599.')
    expect(await page.getByRole('dialog').innerText()).not.toContain('rules.1')
    await check(page, 'rule-error')
    await field(page, 'Status').fill('200')
    await errorAt(field(page, 'Status')).toBe('')
    await field(page, 'Headers').fill('no colon')
    await button(page, 'Save').click()
    await errorAt(field(page, 'Headers')).toContain('Line 1 is not a header')

    await field(page, 'Headers').fill('')
    await the.endpoint.patch({ rules: [responding('From the phone'), responding('a'), responding('b')] })
    await button(page, 'b').click()
    await button(page, 'Save').click()
    await page.getByText('Saved elsewhere', { exact: true }).waitFor()
    await check(page, 'rule-conflict')
    await page.keyboard.press('Escape')
    await button(page, 'Discard').waitFor()
    await check(page, 'discard')
    await button(page, 'Discard').click()
    await expect.poll(() => page.locator('[role=dialog]').count()).toBe(0)

    for (const [openDialog, label, typed, error] of [
      [openMenu('Rename'), 'End of the URL', taken.friendlyId, /^"\w+" is in use or reserved/],
      [openForward, 'Target URL', 'http://me:pw@127.0.0.1:9', /^Must not hold a username/],
      [openMenu('Record what'), 'Hosts to pass unopened', 'a.test\nhttp://b.test', /^Entry 2: Must be a host/],
      [openResponse, 'Headers', 'A b: 1', /^Has the name "A b"/],
      [openMcp, 'Its URL', 'ftp://127.0.0.1', /^Must be a full http/],
    ]) {
      await openDialog(page)
      await field(page, label).fill(typed)
      await button(page, 'Save').click()
      await errorAt(field(page, label)).toMatch(error)
      await check(page, `error-${label.toLowerCase().replaceAll(' ', '-')}`)
      await page.keyboard.press('Escape')
      await button(page, 'Discard').click()
      await expect.poll(() => page.locator('[role=dialog]').count()).toBe(0)
    }
  }, 120_000)

  it('says what stands in the way of a preset or a change of mode', async () => {
    const { url } = await startReceiver(answering(503))
    await the.endpoint.patch({ responseDelayMs: 20, forward: { url, mode: 'mirror' } })
    await the.endpoint.send()
    const page = await open(options)
    await openMcp(page)
    await field(page, 'Its URL').fill(url)
    await button(page, 'Save').click()
    await page.getByText('Give up 1 waiting request?').waitFor()
    await check(page, 'leaving-mirror')
    await button(page, 'Stop mirroring').click()
    await expect.poll(() => page.locator('[role=dialog]').count()).toBe(0)
    await check(page, 'delay-in-the-bar')
    await openMenu('Approve for Claude Code')(page)
    await textOf(page.getByRole('dialog')).toContain(`would go on to ${url}`)
    await check(page, 'preset-hooks-proxy')
  })
})
