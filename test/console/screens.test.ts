// Every screen, in both themes and at both sizes. Those of traffic and holds are in the files that test them.
import { describe, expect, it } from 'vitest'
import { RULE_PRESETS } from '#shared/rule-presets.ts'
import { JSON_TYPE, range, send, sendRaw } from '../support/client.ts'
import { button, choose, DESKTOP, detail, PHONE, pick, rows, untilLive, useBrowser } from '../support/console.ts'
import { SENDERS, sendSigned } from '../support/providers.ts'
import { answering, LOOPBACK_ALLOWED, startReceiver } from '../support/receiver.ts'
import { screenChecks } from '../support/screens.ts'
import { startServer } from '../support/server.ts'
import { useSharedServer } from '../support/shared-server.ts'
import { BODIES, githubDelivery, JWT } from '../support/showcase.ts'

const the = useSharedServer(LOOPBACK_ALLOWED)
const visit = useBrowser()

describe.each([['desktop', DESKTOP], ['phone', PHONE]])('on a %s, in both themes', { timeout: 180_000 }, (size, options) => {
  const { check, checkDialog } = screenChecks(size, options)

  it('the login page, the first visit and the dialogs are accessible', async () => {
    const login = await visit((await startServer({ AUTH_USERNAME: 'a', AUTH_PASSWORD: 'b' })).url, options)
    await button(login, 'Log in').waitFor()
    await check(login, 'login')

    const page = await visit(the.client, options)
    await untilLive(page)
    await check(page, 'welcome')
    await checkDialog(page, 'session', () => button(page, 'Session').click())
    await checkDialog(page, 'keys', async () => {
      await button(page, 'Session').click()
      await page.getByRole('tab', { name: 'API keys' }).click()
      await page.getByLabel('New key').fill('Agent on my laptop')
      await button(page, 'Create').click()
      await button(page, 'Revoke Agent on my laptop').waitFor()
    })
    await checkDialog(page, 'usage', async () => {
      const other = await the.client.endpoint({ name: 'Payments' })
      await other.flood(40, 'x'.repeat(30_000))
      await button(page, 'Session').click()
      await page.getByRole('tab', { name: 'Usage' }).click()
      await page.getByRole('row', { name: 'Payments 40' }).waitFor()
    })
    await checkDialog(page, 'response', () => button(page, 'Response 200').click())
    await checkDialog(page, 'rename', () => choose(page, 'Endpoint actions', 'Rename'))
    await checkDialog(page, 'import', () => choose(page, 'Endpoint actions', 'Import'))
    await checkDialog(page, 'confirm', () => choose(page, 'Endpoint actions', 'Delete the endpoint'))
    await checkDialog(page, 'shortcuts', () => page.keyboard.press('?'))
    await checkDialog(page, 'palette', () => page.keyboard.press('ControlOrMeta+k'))

    await page.goto(`${the.server.url}/reference`)
    await page.getByText('Change an endpoint').click()
    await page.locator('details[open]').getByText('responseDelayMs').first().waitFor()
    await check(page, 'reference')
  })

  it('the list, the request, the diff and the overview are accessible', async () => {
    await the.client.ok('PATCH', the.endpoint.api, { name: 'GitHub', friendlyId: `github-${size}` })
    const deliver = (request, path = '') => send(`${the.server.url}/api/payload/github-${size}${path}`, { method: 'POST', ...request })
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

  it('rules, signatures, forwarding and replay are accessible', async () => {
    const receiver = await startReceiver(answering(200))
    const body = '{"id":"evt_1","object":"event","type":"invoice.paid","data":{"amount":4200}}'
    const echo = { name: 'Echo the id', when: 'json.type:invoice.*', action: { type: 'respond', status: 202, body: '{"got": {{ json.id | json }}}', template: true } }
    await the.endpoint.patch({ name: 'Stripe', rules: [RULE_PRESETS[4], RULE_PRESETS[0], echo], signature: { provider: 'stripe', secret: 'whsec_other' }, forward: { url: `${receiver.url}/hooks`, mode: 'mirror' } })
    await the.endpoint.send().catch(() => {})
    for (const age of [0, 0, 900]) await sendSigned(the.endpoint, 'stripe', body, { age })
    await expect.poll(() => receiver.received).toHaveLength(4)
    receiver.answer = answering(400, JSON_TYPE, '{"error":"No signatures found matching the expected signature"}')
    await sendSigned(the.endpoint, 'stripe', body, { sent: JSON.stringify(JSON.parse(body), null, 2) })
    await the.endpoint.patch({ signature: { provider: 'stripe', secret: SENDERS.stripe.secret } })

    const page = await visit(the.client, options)
    const inDialog = (opener, ...steps) => async () => {
      await button(page, opener).click()
      for (const step of steps) await step(page.getByRole('dialog'))
    }
    await button(page, '1 given up').waitFor()
    await check(page, 'answers-list')
    await checkDialog(page, 'answers-rules', inDialog('Rules: 3', dialog => dialog.getByText('Echo the id').click(), dialog => dialog.getByText('{"got": "evt_1"}').waitFor()))
    await checkDialog(page, 'answers-signature', inDialog('Signature: Stripe', () => pick(page, 'Provider', 'Any HMAC')), 'Cancel')
    await checkDialog(page, 'answers-forward', inDialog('Forward: mirror'))
    await checkDialog(page, 'answers-replay-all', async () => {
      await choose(page, 'List actions', 'Replay all')
      await button(page, 'Send').click()
      await page.getByText('5 requests answered with 400').waitFor()
    })

    await rows(page).first().click()
    await checkDialog(page, 'answers-replay', inDialog('Replay'))
    await checkDialog(page, 'answers-replayed', inDialog('Replay', dialog => button(dialog, 'Send').click(), dialog => dialog.getByText('"error"').waitFor()))
    for (const [tab, text] of [['Response', '"got"'], ['Signature', 'This is it'], ['Deliveries', '"error"']]) {
      await page.getByRole('tab', { name: tab }).click()
      await detail(page).getByText(text).waitFor()
      await check(page, `answers-tab-${tab.toLowerCase()}`)
    }
  })

  it('odd and malformed requests are accessible', async () => {
    const start = `POST ${the.endpoint.target}`
    await sendRaw(the.server, `${start}/upload HTTP/1.1\r\nHost: x\r\nContent-Length: 2\r\nContent-Length: 5\r\n\r\nhello`)
    await sendRaw(the.server, `${start}/door 1?t=21 C HTTP/1.1\nHost: x\nsensor v2 ready\nX-Unit : C\nContent-Length: 2\n\n21`)
    const page = await visit(the.client, options)
    await rows(page).first().click()
    await page.getByRole('tab', { name: 'Headers' }).click()
    await page.getByRole('row', { name: /No name sensor v2 ready/ }).waitFor()
    await check(page, 'odd-quirks')
    await checkDialog(page, 'odd-replay', () => button(page, 'Replay').click())
    await page.keyboard.press('j')
    await detail(page).getByText('refused as malformed').waitFor()
    await check(page, 'odd-malformed')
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
