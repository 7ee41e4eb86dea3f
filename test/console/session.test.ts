import { expect, it } from 'vitest'
import { Client, send } from '../support/client.ts'
import { button, rows, textOf, untilLive, useBrowser } from '../support/console.ts'
import { useSharedServer } from '../support/shared-server.ts'

const the = useSharedServer()
const visit = useBrowser()

async function openSession() {
  const page = await visit(the.client)
  await untilLive(page)
  await button(page, 'Session').click()
  return page
}

it('makes a key whose snippet connects an agent, shows its use, and revokes it', async () => {
  const page = await openSession()
  await page.getByRole('tab', { name: 'API keys' }).click()
  await page.getByLabel('New key').fill('Agent')
  await button(page, 'Create').click()
  await textOf(page.getByRole('list', { name: 'Keys' })).toContain('never used')
  const { url, headers } = JSON.parse(await page.getByTestId('connect-snippet').innerText()).mcpServers.tapline
  const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'tools/call', params: { name: 'list_endpoints', arguments: {} } })
  const ask = () => send(url, { method: 'POST', body, headers: { ...headers, 'Content-Type': 'application/json', 'Accept': 'application/json, text/event-stream' } })
  expect((await ask()).text).toContain(the.endpoint.friendlyId)

  await page.getByRole('tab', { name: 'Friendly ID' }).click()
  await page.getByRole('tab', { name: 'API keys' }).click()
  await textOf(page.getByRole('list', { name: 'Keys' })).toContain('last used')
  expect(await page.getByRole('dialog').innerText()).not.toContain('tpl_')
  await button(page, 'Revoke Agent').click()
  await button(page, 'Revoke key').click()
  await expect.poll(async () => (await ask()).status).toBe(401)
})

it('replaces the friendly ID, and stays in the session and live', async () => {
  const [{ friendlyId: old }, page] = [await the.client.get('/api/session'), await openSession()]
  await button(page, 'Replace the ID…').click()
  const reconnected = page.waitForResponse('**/api/events')
  await button(page, 'Replace the ID').click()
  await textOf(page.getByTestId('friendly-id')).not.toBe(old)
  await new Client(the.server).ok('POST', '/api/session/restore', { sessionId: await page.getByTestId('friendly-id').innerText() })
  await reconnected
  await page.keyboard.press('Escape')
  await the.endpoint.send()
  await expect.poll(() => rows(page).count()).toBe(1)
})

it('deletes the session, and starts a new one', async () => {
  const page = await openSession()
  await button(page, 'Delete the session…').click()
  await button(page, 'Delete session').click()
  await textOf(page.getByTestId('capture-url')).not.toContain(the.endpoint.friendlyId)
  expect((await the.endpoint.send()).status).toBe(404)
})
