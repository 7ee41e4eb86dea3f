// Every screen, in both themes and at both sizes. The pictures are left in test-results/screens to be looked at.
import { AxeBuilder } from '@axe-core/playwright'
import github from '@octokit/webhooks-examples' with { type: 'json' }
import { describe, expect, it } from 'vitest'
import { screenshotPath } from '../support/browser.ts'
import { JSON_TYPE } from '../support/client.ts'
import { button, choose, DESKTOP, detail, PHONE, rows, untilLive, useBrowser } from '../support/console.ts'
import { startServer } from '../support/server.ts'
import { useSharedServer } from '../support/shared-server.ts'

const the = useSharedServer()
const visit = useBrowser()

describe.each([['desktop', 'light'], ['desktop', 'dark'], ['phone', 'light'], ['phone', 'dark']])('on a %s, in %s', (size, colorScheme) => {
  const options = { ...size === 'phone' ? PHONE : DESKTOP, colorScheme }

  async function check(page, name) {
    await page.screenshot({ path: screenshotPath(`${size}-${colorScheme}-${name}`), animations: 'disabled' })
    const { violations } = await new AxeBuilder({ page }).analyze()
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
    await checkDialog(page, 'ingest', () => choose(page, 'Endpoint actions', 'Ingest'))
    await checkDialog(page, 'confirm', () => choose(page, 'Endpoint actions', 'Delete endpoint'))
  })

  it('the list and the request are accessible', async () => {
    await the.client.ok('PATCH', the.endpoint.api, { name: 'GitHub' })
    for (const name of ['ping', 'issues', 'pull_request', 'push']) {
      const body = JSON.stringify(github.find(event => event.name === name).examples[0])
      await the.endpoint.send({ headers: { ...JSON_TYPE, 'User-Agent': 'GitHub-Hookshot/044aadd', 'X-GitHub-Event': name }, body }, '/github?team=core')
    }
    const page = await visit(the.client, options)
    await rows(page).first().waitFor()
    if (size === 'phone') await check(page, 'list')
    await rows(page).first().click()
    await detail(page).getByText('Codertocat').first().waitFor()
    for (const tab of ['Body', 'Headers', 'Query', 'Raw', 'Response']) {
      await page.getByRole('tab', { name: tab }).click()
      await check(page, `request-${tab.toLowerCase()}`)
    }
  })
})
