import { execSync } from 'node:child_process'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, it } from 'vitest'
import { LAN_HOST } from '../support/browser.ts'
import { ALL_BYTES, send, sendRaw } from '../support/client.ts'
import { button, choose, clipboardOf, detail, downloadFrom, rows, textOf, untilLive, useBrowser } from '../support/console.ts'
import { startServer } from '../support/server.ts'
import { ownServer, useSharedServer } from '../support/shared-server.ts'

const the = useSharedServer()
const visit = useBrowser()

it('goes from a first visit to the same session in another browser', async () => {
  const page = await visit(the.server.url)
  const url = await page.getByTestId('capture-url').innerText()
  await untilLive(page)

  const wire = `POST ${new URL(url).pathname}/orders?id=7 HTTP/1.1\r\nHost: x\r\nX-GitHub-Event: push\r\nContent-Length: 27\r\n\r\n{"id":1152921506151679042} `
  await sendRaw(the.server, wire)
  await textOf(rows(page).first()).toMatch(/POST\s+\/orders\?id=7\s+200/)
  await textOf(detail(page)).toContain('1152921506151679042')
  for (const [tab, shown] of [['Headers', /X-GitHub-Event\s+push/], ['Query', /id\s+7/], ['Raw', /HTTP\/1\.1\s+Host: x/]]) {
    await page.getByRole('tab', { name: tab }).click()
    await textOf(page.getByRole('tabpanel')).toMatch(shown)
  }
  expect(await downloadFrom(page, () => choose(page, 'Download', 'raw request'))).toEqual({ name: expect.stringMatching(/\.http$/), bytes: Buffer.from(wire) })

  await button(page, 'Response 200').click()
  await page.getByLabel('Status').fill('202')
  await page.getByRole('textbox', { name: 'Headers' }).fill('X-Reply: yes\nX-Reply: twice')
  await page.getByRole('textbox', { name: 'Body' }).fill('queued')
  await button(page, 'Save').click()
  await button(page, 'Response 202').waitFor()
  expect(await send(url)).toMatchObject({ status: 202, text: 'queued', headers: { 'x-reply': 'yes, twice' } })

  await button(page, 'Session').click()
  const friendlyId = await page.getByTestId('friendly-id').innerText()
  const other = await visit(the.server.url)
  await button(other, 'Session').click()
  await other.getByLabel('Restore another session').fill('no-such-session')
  await button(other, 'Restore').click()
  await textOf(other.getByRole('dialog')).toContain('No session has that friendly ID')
  await other.getByLabel('Restore another session').fill(friendlyId.replaceAll('-', ' '))
  await button(other, 'Restore').click()
  await expect.poll(() => rows(other).count()).toBe(2)
  expect(await other.getByTestId('capture-url').innerText()).toBe(url)
})

it('offers a curl example and a test request that both work', async () => {
  const page = await visit(the.server.url)
  const example = await page.getByTestId('curl-example').innerText()
  await button(page, 'Send a test request').click()
  await textOf(detail(page)).toContain('tapline.test')
  execSync(example, { stdio: 'ignore' })
  await expect.poll(() => rows(page).count()).toBe(2)
  expect(await detail(page).innerText(), 'an arrival leaves the open request alone').toContain('tapline.test')
})

it('copies on plain HTTP, from a dialog too', async () => {
  const page = await visit(`http://${LAN_HOST}:${the.server.port}`)
  await button(page, 'Copy URL').click()
  expect([await page.evaluate('isSecureContext'), await clipboardOf(page)]).toEqual([false, await page.getByTestId('capture-url').innerText()])
  await button(page, 'Session').click()
  await button(page, 'Copy friendly ID').click()
  expect(await clipboardOf(page)).toBe(await page.getByTestId('friendly-id').innerText())
})

it('creates, names and deletes endpoints', async () => {
  const page = await visit(the.client)
  const endpoints = page.getByRole('navigation', { name: 'Endpoints' }).getByRole('list').getByRole('link')
  await button(page, 'New endpoint').click()
  await expect.poll(() => endpoints.count()).toBe(2)
  await choose(page, 'Endpoint actions', 'Rename')
  await page.getByLabel('Name', { exact: true }).fill('Shop <b>')
  await page.getByLabel('End of the URL').fill(the.endpoint.friendlyId)
  await button(page, 'Save').click()
  await textOf(page.getByRole('dialog')).toContain('in use or reserved')
  await page.getByLabel('End of the URL').fill('my-shop')
  await button(page, 'Save').click()
  await textOf(page.getByTestId('capture-url')).toMatch(/\/my-shop$/)
  await textOf(endpoints.first()).toContain('Shop <b>')

  await choose(page, 'Endpoint actions', 'Delete the endpoint')
  await button(page, 'Delete endpoint').click()
  await textOf(page.getByTestId('capture-url')).toBe(the.endpoint.payloadUrl)
  expect(await the.client.get('/api/token')).toHaveLength(1)
})

it('deletes a request or all of them, after asking', async () => {
  await the.endpoint.flood(3)
  const page = await visit(the.client)
  for (const answer of ['Cancel', 'Delete request']) {
    await choose(page, 'Request actions', 'Delete the request')
    await button(page.getByRole('dialog'), answer).click()
    await page.getByRole('dialog').waitFor({ state: 'detached' })
  }
  await textOf(detail(page)).toContain('?2')
  expect(await the.endpoint.urls()).toEqual(['2', '1'])

  await choose(page, 'Endpoint actions', 'Delete all requests')
  await button(page, 'Delete requests').click()
  await textOf(page.getByRole('main')).toContain('Your capture URL is ready')
})

it('ingests pasted text and a binary file, and says what is wrong with bad text', async () => {
  const page = await visit(the.client)
  const openDialog = () => choose(page, 'Endpoint actions', 'Import')
  await openDialog()
  await page.getByRole('textbox', { name: 'Text to import' }).fill('PUT /pasted\nnot a header')
  await button(page, 'Import').click()
  await textOf(page.getByRole('dialog')).toContain('Line 2')
  await page.getByRole('textbox', { name: 'Text to import' }).fill('PUT /pasted\n\nhello')
  await button(page, 'Import').click()
  await textOf(detail(page)).toMatch(/PUT \/pasted[^]*hello/)

  await openDialog()
  await page.locator('input[type=file]').setInputFiles({ name: 'a.http', mimeType: 'text/plain', buffer: Buffer.concat([Buffer.from('POST /file HTTP/1.1\r\n\r\n'), ALL_BYTES]) })
  await button(page, 'Import').click()
  await textOf(detail(page)).toContain('POST /file')
  expect((await downloadFrom(page, () => choose(page, 'Download', 'body, as sent'))).bytes).toEqual(ALL_BYTES)
})

it('runs none of a stranger\'s HTML, captured or canned', async () => {
  const html = '<img src=x onerror="document.title=\'ran\'"><script>document.title = "ran"</script>'
  const endpoint = await the.client.endpoint({ name: html, enabled: true, headers: { 'Content-Type': 'text/html' }, body: html })
  await endpoint.send({ headers: { 'Content-Type': 'text/plain', 'X-Html': html }, body: html })
  const page = await visit(the.client)
  await textOf(detail(page)).toContain('onerror')
  expect(await page.locator('img[src=x]').count()).toBe(0)
  await page.goto(endpoint.payloadUrl)
  expect([await page.title(), await page.evaluate('origin')]).toEqual(['', 'null'])
})

it('shows a lost connection, and then what it missed', async () => {
  const { server, client, endpoint } = await ownServer()
  const page = await visit(client)
  await untilLive(page)
  await server.stop()
  await textOf(page.getByRole('status', { name: 'Connection' })).toBe('Reconnecting…')

  client.server = await server.again({ PORT: 0 })
  await endpoint.send({}, '/missed')
  await client.server.stop()
  await server.again()
  await untilLive(page)
  await textOf(rows(page).first()).toContain('/missed')
})

it('stays live in more tabs than a browser has connections, also when the first one closes', async () => {
  const first = await visit(the.client)
  await untilLive(first)
  let last
  for (let n = 0; n < 6; n++) {
    last = await first.context().newPage()
    await last.goto(the.server.url)
    await untilLive(last)
  }
  await first.close()
  await the.endpoint.send({}, '/seen')
  await textOf(rows(last).first()).toContain('/seen')
})

it('logs in and out, under a sub-path', async () => {
  const server = await startServer({ AUTH_USERNAME: 'admin', AUTH_PASSWORD: 'secret', PUBLIC_URL: 'http://hooks.example/tap' })
  const page = await visit(server.url)
  await page.getByLabel('Username').fill('admin')
  await page.getByLabel('Password').fill('wrong')
  await button(page, 'Log in').click()
  await textOf(page.getByRole('main')).toContain('The username or password is wrong')
  await page.getByLabel('Password').fill('secret')
  await button(page, 'Log in').click()

  await textOf(page.getByTestId('capture-url')).toMatch(/^http:\/\/hooks\.example\/tap\/api\/payload\//)
  await button(page, 'Send a test request').click()
  await textOf(detail(page)).toContain('tapline.test')

  // Logging out ends the stream, so a call is refused while the login page is still on its way.
  const refused = page.waitForResponse(response => response.status() === 401)
  const loads = []
  await page.route(/\/tap\/login/, async (route) => {
    loads.push(route.request().url())
    await refused.then(() => sleep(300))
    await route.continue()
  })
  await button(page, 'Log out').click({ noWaitAfter: true })
  await button(page, 'Log in').waitFor()
  expect(page.url()).toMatch(/\/tap\/login/)
  expect(loads).toHaveLength(1)
  expect((await page.request.get(`${server.url}/api/token`)).status()).toBe(401)
})

it('follows the system\'s theme until told otherwise, and remembers that', async () => {
  const page = await visit(the.client, { colorScheme: 'dark' })
  const theme = () => page.locator('html').getAttribute('class')
  await expect.poll(theme).toContain('dark')
  await page.getByRole('button', { name: /light mode/i }).click()
  await expect.poll(theme).toContain('light')
  // A choice made while the page is still loading is saved at its first idle moment.
  await expect.poll(() => page.evaluate(() => Object.values(localStorage))).toContain('light')
  await page.reload()
  await expect.poll(theme).toContain('light')
})
