// Every screen, in both themes and at both sizes. The pictures are left in test-results/screens to be looked at.
import { AxeBuilder } from '@axe-core/playwright'
import { describe, expect, it } from 'vitest'
import { screenshotPath } from '../support/browser.ts'
import { range, send } from '../support/client.ts'
import { button, choose, DESKTOP, detail, PHONE, rows, untilLive, useBrowser } from '../support/console.ts'
import { startServer } from '../support/server.ts'
import { useSharedServer } from '../support/shared-server.ts'
import { BODIES, githubDelivery, JWT } from '../support/showcase.ts'

const the = useSharedServer()
const visit = useBrowser()

describe.each([['desktop', 'light'], ['desktop', 'dark'], ['phone', 'light'], ['phone', 'dark']])('on a %s, in %s', (size, colorScheme) => {
  const options = { ...size === 'phone' ? PHONE : DESKTOP, colorScheme }

  async function check(page, name) {
    await page.screenshot({ path: screenshotPath(`${size}-${colorScheme}-${name}`), animations: 'disabled' })
    // A frame holds a stranger's page, in which no script runs, not even axe.
    const { violations } = await new AxeBuilder({ page }).setLegacyMode().options({ iframes: false, resultTypes: ['violations'] }).analyze()
    const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical')
    expect.soft(serious.flatMap(({ id, nodes }) => nodes.map(node => `${id}: ${node.html.slice(0, 120)} ${node.any[0]?.message ?? ''}`)), name).toEqual([])
    expect.soft(await page.evaluate('document.documentElement.scrollWidth'), `the width of ${name}`).toBe(options.viewport.width)
  }

  async function checkDialog(page, name, open) {
    await open()
    await page.getByRole('dialog').waitFor()
    await check(page, name)
    await page.getByRole('dialog').getByRole('button', { name: /^(Close|Cancel)$/ }).first().click()
    await page.getByRole('dialog').waitFor({ state: 'detached' })
  }

  it('the login page, the first visit and the dialogs are accessible', async () => {
    const login = await visit((await startServer({ AUTH_USERNAME: 'a', AUTH_PASSWORD: 'b' })).url, options)
    await button(login, 'Log in').waitFor()
    await check(login, 'login')

    const page = await visit(the.client, options)
    await untilLive(page)
    await check(page, 'welcome')
    await checkDialog(page, 'session', () => button(page, 'Session').click())
    await checkDialog(page, 'response', () => button(page, 'Response 200').click())
    await checkDialog(page, 'rename', () => choose(page, 'Endpoint actions', 'Rename'))
    await checkDialog(page, 'import', () => choose(page, 'Endpoint actions', 'Import'))
    await checkDialog(page, 'confirm', () => choose(page, 'Endpoint actions', 'Delete the endpoint'))
    await checkDialog(page, 'shortcuts', () => page.keyboard.press('?'))
    await checkDialog(page, 'palette', () => page.keyboard.press('ControlOrMeta+k'))
  })

  it('the list, the request, the diff and the overview are accessible', async () => {
    await the.client.ok('PATCH', the.endpoint.api, { name: 'GitHub', friendlyId: `github-${size}-${colorScheme}` })
    const deliver = (request, path = '') => send(`${the.server.url}/api/payload/github-${size}-${colorScheme}${path}`, { method: 'POST', ...request })
    const history = range(200).map(n => ({ method: 'POST', url: n % 3 ? '/ci' : '/deploy', createdAt: new Date(Date.now() - n * n * 250), response: { status: n % 17 ? 200 : 500 } }))
    await the.client.ok('POST', `${the.endpoint.api}/import`, history.toReversed())
    for (const name of ['ping', 'star', 'release', 'workflow_run', 'check_run', 'issue_comment', 'issues', 'pull_request']) await deliver(githubDelivery(name))
    const [pinned] = await the.endpoint.list('?limit=1')
    await the.client.ok('PATCH', pinned.route, { pinned: true, note: 'Replay this one after the fix' })
    await deliver(githubDelivery('push', 1))
    const { headers, body } = githubDelivery('push')
    await deliver({ headers: { ...headers, Cookie: `theme=dark; token=${JWT}` }, body }, '/ci?team=core')

    const page = await visit(the.client, options)
    await rows(page).first().waitFor()
    if (size === 'phone') await check(page, 'list')
    await rows(page).first().click()
    await detail(page).getByText('"ref"').click()
    for (const tab of ['Body', 'Headers', 'Query', 'Cookies', 'Raw', 'Response']) {
      await page.getByRole('tab', { name: tab }).click()
      if (tab === 'Raw') await detail(page).getByText('X-GitHub-Event').waitFor()
      if (tab === 'Cookies') await button(page, 'Decode JWT').click()
      await check(page, `request-${tab.toLowerCase()}`)
    }

    await choose(page, 'Request actions', 'Compare')
    await page.keyboard.press('j')
    await page.locator('.cm-changedLine').first().waitFor()
    await check(page, 'diff')
    await page.keyboard.press('o')
    await page.getByRole('region', { name: 'Methods' }).waitFor()
    await check(page, 'overview')

    await page.goto(`${the.server.url}/?endpoint=${the.endpoint.id}`)
    for (const [name, filter] of [['suggestions', 'label:'], ['mistake', 'method:POST staus:200']]) {
      await page.getByRole('combobox', { name: 'Filter' }).fill(filter)
      await check(page, `filter-${name}`)
    }
  })

  it('the viewers are accessible', async () => {
    for (const [name, request] of Object.entries(BODIES)) await the.endpoint.send(request, `/${name}`)
    const page = await visit(the.client, options)
    await rows(page).first().click()
    for (const name of Object.keys(BODIES).toReversed()) {
      await detail(page).getByRole('heading', { name: `/${name}` }).waitFor()
      await page.waitForTimeout(300)
      await check(page, `viewer-${name}`)
      await page.keyboard.press('j')
    }
  })
})
