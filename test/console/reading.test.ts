import { once } from 'node:events'
import { createServer } from 'node:net'
import { expect, it } from 'vitest'
import { JSON_TYPE } from '../support/client.ts'
import { button, choose, clipboardOf, detail, downloadFrom, PHONE, rows, textOf, untilNoDialog, useBrowser } from '../support/console.ts'
import { afterwards } from '../support/scratch.ts'
import { ownServer, useSharedServer } from '../support/shared-server.ts'
import { BODIES, githubDelivery, JWT, PNG } from '../support/showcase.ts'

const the = useSharedServer()
const visit = useBrowser()

async function open(request, options = undefined) {
  await the.endpoint.send(request, '/x?b=2&a=1&b=3')
  return visit(the.client, options)
}

it('shows what a request is, and its body without a click or a scroll', async () => {
  const page = await open(githubDelivery('push'))
  await textOf(rows(page).first()).toMatch(/POST\s+\/x\?b=2&a=1&b=3\s+200\s+GitHub · push\s+[\d.]+ KiB\s+\d\d:\d\d:\d\d/)
  expect((await detail(page).getByText('"ref"').boundingBox()).y).toBeLessThan(400)
})

it('has panes that can be dragged, and stay so', async () => {
  const page = await open({})
  const width = async () => Math.round((await page.getByRole('region', { name: 'Requests' }).boundingBox()).width)
  const before = await width()
  const { x, y } = await page.getByRole('separator').nth(1).boundingBox()
  await page.mouse.move(x, y + 200)
  await page.mouse.down()
  await page.mouse.move(x + 100, y + 200, { steps: 3 })
  await page.mouse.up()
  await expect.poll(width).toBeGreaterThan(before + 90)
  await expect.poll(() => page.evaluate('Object.keys(localStorage).join()')).toContain('tapline-requests')
  await page.waitForTimeout(300)
  await page.reload()
  await expect.poll(width).toBeGreaterThan(before + 90)
})

it('shows JSON as it was sent, and folds, finds and copies in it', async () => {
  const page = await open({ headers: JSON_TYPE, body: '{"2":"two","1":1.50,"data":{"items":[0,{"the id":1152921506151679042}]},"1":"again"}' })
  const code = page.getByRole('textbox', { name: 'Body' })
  await textOf(code).toMatch(/"2": "two",\s+"1": 1\.50,[^]*1152921506151679042[^]*"1": "again"/)

  await code.getByText('1152921506151679042').click()
  await button(page, 'Copy path').click()
  expect(await clipboardOf(page)).toBe('$.data.items[1]["the id"]')
  await button(page, 'Copy value').click()
  expect(await clipboardOf(page)).toBe('1152921506151679042')

  await button(page, 'Fold all').click()
  await textOf(code).toContain('"data": {…}')
  await button(page, 'Unfold all').click()
  await button(page, 'Find in the body').click()
  await page.keyboard.type('again')
  await page.keyboard.press('Enter')
  await textOf(page.getByTestId('json-path')).toBe('$["1"]')

  await code.getByText('1152921506151679042').click()
  await button(page, 'Filter by this').click()
  await expect.poll(() => page.getByRole('combobox', { name: 'Filter' }).inputValue()).toBe('json.data.items.1."the id":1152921506151679042')
  await textOf(page.getByTestId('request-count')).toBe('1 of 1 request')
})

it.each([
  ['broken-json', 'JSON', /Line 3, column 18: expected a value, but found "\]"/],
  ['ndjson', 'NDJSON', /Line 2[^]*"n": 9007199254740993[^]*Line 3\s+not valid/],
  ['xml', 'XML', /<order id="7">\n {2}<item sku="a&amp;b">Tea<\/item>\n {2}<note><!\[CDATA\[<b>\]\]><\/note>\n {2}<gift\/>\n<\/order>/],
  ['form', 'Form', /user\s+ann lee\s+user\s+bob\s+payload[^]*"id": 1152921506151679042/],
  ['graphql', 'GraphQL', /query Order\(\$id: ID!\) \{\n {2}order\(id: \$id\) \{\n {4}total\n {4}\.\.\. on Gift \{[^]*"id": 1152921506151679042/],
  ['image', 'Image', /240 × 160/],
  ['hex', 'Hex', /0040 {2}40 41 42 .* @ABCDEFGHIJKLMNO/],
])('chooses a viewer for %s', async (name, viewer, shown) => {
  const page = await open(BODIES[name])
  await textOf(page.getByRole('combobox', { name: 'View as' })).toBe(viewer)
  await textOf(detail(page)).toMatch(shown)
})

it('switches to another viewer', async () => {
  const page = await open(BODIES.form)
  for (const [viewer, shown] of [['Text', 'user=ann+lee&'], ['Hex', '75 73 65 72']]) {
    await page.getByRole('combobox', { name: 'View as' }).click()
    await page.getByRole('option', { name: viewer }).click()
    await textOf(detail(page)).toContain(shown)
  }
})

it('shows and downloads each part of a form', async () => {
  const page = await open(BODIES.multipart)
  const part = page.getByRole('group', { name: 'Part' })
  await textOf(part).toContain('"title": "Dot"')
  await page.getByRole('button', { name: /dot\.png/ }).click()
  await textOf(part).toContain('1 × 1')
  expect(await downloadFrom(page, () => button(part, 'Download these bytes').click())).toEqual({ name: 'dot.png', bytes: PNG })
})

it('renders HTML that can run nothing and reach nobody', async () => {
  let connections = 0
  const listener = createServer((socket) => {
    connections++
    socket.destroy()
  }).listen(0, '127.0.0.1')
  afterwards(() => listener.close())
  await once(listener, 'listening')
  const spy = await the.client.endpoint()
  const loads = [`http://127.0.0.1:${listener.address().port}/`, spy.payloadUrl].map(url =>
    `<img src="${url}"><LINK rel=preconnect href="${url}"><link rel=stylesheet href="${url}"><iframe src="${url}"></iframe><style>@import "${url}"; h1 { background: url(${url}) }</style>`
    + `<meta http-equiv=refresh content="0;${url}"><video src="${url}"></video><script src="${url}"></script><a href="${url}">link</a>`)
  await the.endpoint.send({ headers: { 'Content-Type': 'text/html' }, body: `<h1>Hello</h1>${loads.join('')}<script>document.querySelector('h1').textContent = 'ran'</script>` })

  const page = await visit(the.client, { path: `/?endpoint=${the.endpoint.id}`, isBlockingExpected: true })
  const frame = page.frameLocator('iframe')
  for (const link of await frame.getByText('link').first().waitFor().then(() => frame.getByText('link').all())) await link.click()
  expect([await frame.getByRole('heading').innerText(), connections, await spy.list()]).toEqual(['Hello', 0, []])
})

it('lists query and cookies in order, and decodes credentials only when asked', async () => {
  const page = await open({ headers: { 'Authorization': `Basic ${btoa('ann:open:sesame')}`, 'Cookie': `z=1; token=${JWT}; z=2`, 'X-Name': Buffer.from('é').toString('latin1') } })
  const panel = page.getByRole('tabpanel')
  await page.getByRole('tab', { name: 'Query' }).click()
  await textOf(panel).toMatch(/b\s+2\s+a\s+1\s+b\s+3/)

  await page.getByRole('tab', { name: 'Headers' }).click()
  await textOf(panel).toMatch(/X-Name\s+é/)
  expect(await panel.innerText()).not.toContain('sesame')
  await button(page, 'Decode Basic credentials').click()
  await textOf(panel).toMatch(/User\s+ann\s+Password\s+open:sesame/)

  await page.getByRole('tab', { name: 'Cookies' }).click()
  await button(page, 'Decode JWT').click()
  await textOf(panel).toMatch(/z\s+1\s+token[^]*"sub": 1152921506151679042[^]*Expires\s+15 Jan 2027[^]*z\s+2/)
})

it('says when a request is truncated, aborted or refused', async () => {
  const { client, endpoint } = await ownServer({ MAX_BODY_BYTES: '3MiB' })
  await endpoint.send({ headers: JSON_TYPE, body: JSON.stringify(Array(300_000).fill('value')) })
  await client.ok('POST', `${endpoint.api}/import`, { method: 'POST', url: '/', body: 'half', outcome: 'aborted' })
  await endpoint.send({ body: Buffer.alloc(4 << 20) })
  const page = await visit(client)
  for (const [index, inRow, inDetail] of [[0, 'Refused: too large', 'refused with 413'], [1, 'Aborted', 'broke off'], [2, '2.3 MiB', 'truncated']]) {
    await textOf(rows(page).nth(index)).toContain(inRow)
    await rows(page).nth(index).click()
    await textOf(detail(page)).toContain(inDetail)
  }
  expect(await detail(page).innerText()).not.toContain('not valid JSON')
})

it('compares two requests, also across endpoints', async () => {
  const other = await the.client.endpoint({ name: 'Other' })
  await other.send({ headers: { 'X-Try': '2' }, body: '{"same":1,"n":1152921506151679043}' })
  await the.endpoint.send({ headers: { 'X-Try': '1' }, body: '{"same":1,"n":1152921506151679042}' })
  const page = await visit(the.client, { path: `/?endpoint=${the.endpoint.id}` })
  await choose(page, 'Request actions', 'Compare')
  await page.getByRole('link', { name: 'Other' }).click()
  const changed = side => page.locator(`.cm-merge-${side} .cm-changedLine`).allInnerTexts()
  await expect.poll(() => changed('a')).toEqual([expect.stringContaining(the.endpoint.id), 'X-Try: 1', '  "n": 1152921506151679042'])
  expect((await changed('b')).slice(1)).toEqual(['X-Try: 2', '  "n": 1152921506151679043'])
  await button(page, 'Stop comparing').click()
  await page.getByRole('tab', { name: 'Body' }).waitFor()
})

it('pins and annotates', async () => {
  const page = await open({})
  await button(page, 'Pin').click()
  await choose(page, 'Request actions', 'Add a note')
  await page.getByLabel('Your note').fill('the one that failed')
  await button(page, 'Save').click()
  await untilNoDialog(page)
  await textOf(detail(page)).toContain('the one that failed')
  await expect.poll(() => rows(page).getByRole('img').count()).toBe(2)
  expect(await the.endpoint.latest()).toMatchObject({ pinned: true, note: 'the one that failed' })
})

it('on a phone goes from the list to a request and back to the same place', async () => {
  await the.endpoint.flood(60, 'hello')
  const page = await visit(the.client, PHONE)
  const row = rows(page).filter({ hasText: '?46' })
  await row.click()
  await textOf(detail(page)).toMatch(/\?46[^]*hello/)
  await page.goBack()
  await row.waitFor()
  expect(await page.getByTestId('request-scroller').evaluate(list => list.scrollTop)).toBeGreaterThan(0)
  await button(page, 'Endpoints').click()
  await button(page, 'New endpoint').click()
  await textOf(page.getByRole('main')).toContain('Your capture URL is ready')
})

it('loads no editor or chart until one is shown', async () => {
  const page = await visit(the.client)
  const loaded = () => page.evaluate(`Promise.all(performance.getEntriesByType('resource').filter(entry => entry.name.endsWith('.js')).map(entry => fetch(entry.name).then(reply => reply.text()))).then(texts => ['cm-scroller', 'Traffic over time'].map(mark => texts.join().includes(mark)))`)
  await button(page, 'Send a test request').waitFor()
  expect(await loaded()).toEqual([false, false])
  await button(page, 'Send a test request').click()
  await textOf(detail(page)).toContain('"event"')
  expect(await loaded()).toEqual([true, false])
})

it('acts on each of two keys that are pressed within one frame', async () => {
  for (const body of ['older', 'newer']) await the.endpoint.send({ body })
  const page = await visit(the.client)
  await detail(page).getByText('newer').waitFor()
  await page.evaluate(`(async () => {
    await new Promise(resolve => requestIdleCallback(resolve))
    for (const key of 'dj') {
      dispatchEvent(new KeyboardEvent('keydown', { key }))
      await scheduler.yield()
    }
  })()`)
  await expect.poll(() => page.locator('.cm-changedLine').allTextContents()).toEqual(expect.arrayContaining(['older', 'newer']))
})
