// The console must not show what is not so, nor act on anything but what it shows.
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { JSON_TYPE } from '../support/client.ts'
import { button, choose, detail, downloadFrom, pick, rows, textOf, untilLive, untilNoDialog, useBrowser } from '../support/console.ts'
import { LOOPBACK_ALLOWED, startReceiver } from '../support/receiver.ts'
import { ROOT } from '../support/server.ts'
import { useSharedServer } from '../support/shared-server.ts'

const the = useSharedServer(LOOPBACK_ALLOWED)
const visit = useBrowser()

const latin1 = text => Buffer.from(text, 'latin1')
const typed = (type, body) => ({ headers: { 'Content-Type': type }, body })
const field = (page, name) => page.getByRole('dialog').getByRole('textbox', { name })
const filterBox = page => page.getByRole('combobox', { name: 'Filter' })
const viewer = page => page.getByRole('combobox', { name: 'View as' }).first()
const filtered = q => ({ path: `/?endpoint=${the.endpoint.id}&q=${encodeURIComponent(q)}` })

const LATIN1_XML = '<?xml version="1.0" encoding="ISO-8859-1"?><name>Müller</name>'
const MULTIPART = 'multipart/form-data; boundary=b'
const part = (head, content) => `--b\r\nContent-Disposition: form-data; ${head}\r\n\r\n${content}\r\n`

async function open(request, suffix = '') {
  await the.endpoint.send(request, suffix)
  return visit(the.client)
}

/** Keeps the replies to some calls back, until the function that it returns is called. */
async function holdBack(page, isHeld) {
  const { promise, resolve } = Promise.withResolvers()
  await page.route(isHeld, route => promise.then(() => route.continue()).catch(() => undefined))
  return resolve
}

/** With TEST_SCREENS=1, leaves a picture of the page at each size. */
async function picture(page, name) {
  if (!process.env.TEST_SCREENS) return
  const before = page.viewportSize()
  for (const [size, width, height] of [['desktop', 1280, 800], ['phone', 390, 844]]) {
    await page.setViewportSize({ width, height })
    await page.waitForTimeout(700)
    await page.screenshot({ path: join(ROOT, `test-results/screens/${size}-truthful-${name}.png`), animations: 'disabled' })
  }
  await page.setViewportSize(before)
  await page.waitForTimeout(300)
}

describe('a viewer', () => {
  it('opens JSON that merely has a query as JSON, and hides no field as GraphQL either', async () => {
    const page = await open({ headers: JSON_TYPE, body: String.raw`{"status":"firing","query":"{job=\"api\"} |= \"error\"","value":42}` })
    await textOf(viewer(page)).toBe('JSON')
    await textOf(detail(page)).toMatch(/"status": "firing"[^]*"value": 42/)
    await pick(page, 'View as', 'GraphQL')
    await textOf(detail(page)).toMatch(/\{job="api"\} \|= "error"[^]*OTHER FIELDS[^]*"status": "firing"[^]*"value": 42/)
    await picture(page, 'graphql')
  })

  it('shows the extensions of GraphQL, and reaches the end of a long batch', async () => {
    const batch = Array.from({ length: 51 }, (_, index) => ({ operationName: `Op${index}`, query: '{ a }' }))
    const page = await open({ headers: JSON_TYPE, body: JSON.stringify([{ query: '{ a }', extensions: { hash: 'abc' } }, ...batch]) })
    await textOf(viewer(page)).toBe('GraphQL')
    await textOf(detail(page)).toContain('"hash": "abc"')
    await button(page, 'Show more of 52 operations').click()
    await textOf(detail(page)).toContain('Op50')
  })

  it('shows a part in the charset that its form names, and says what is irregular', async () => {
    const content = `${part('name="city"', '\xCC\xEE\xF1\xEA\xE2\xE0')}--b\r\n${part('name="_charset_"', 'windows-1251')}`
    const page = await open(typed(MULTIPART, latin1(content)))
    await textOf(detail(page)).toMatch(/the closing boundary is missing; a boundary comes twice[^]*Москва/)
    await picture(page, 'irregular-parts')
  })

  it('shows a Latin-1 part as text with its headers, and says what is in no part', async () => {
    const content = part('name="doc"\r\nContent-Type: application/xml\r\nContent-ID: <first>', LATIN1_XML) + part('name="who"', 'José')
    const page = await open(typed(MULTIPART, latin1(`${content}--b--\r\nafterwards`)))
    await textOf(detail(page)).toMatch(/content that is in no part[^]*Content-ID\s+<first>[^]*<name>Müller<\/name>/)
    await picture(page, 'parts')
    await page.getByRole('button', { name: /^who/ }).click()
    await textOf(page.getByRole('group', { name: 'Part' })).toMatch(/shown as Latin-1[^]*José/)
  })

  it('says what a page leaves out', async () => {
    const page = await open(typed('text/html', '<h1>Hello</h1><script>hidden()</script>'))
    await textOf(detail(page)).toContain('without its scripts')
    await picture(page, 'html')
  })

  it('shows the raw request with the body in its declared charset, and the head in its own', async () => {
    const headers = { 'Content-Type': 'application/xml', 'X-Name': Buffer.from('Zoë').toString('latin1') }
    const page = await open({ headers, body: latin1(LATIN1_XML) })
    await page.getByRole('tab', { name: 'Raw' }).click()
    await textOf(page.getByRole('tabpanel')).toMatch(/X-Name: Zoë[^]*<name>Müller<\/name>/)
  })

  it('reads Latin-1 escapes in a form and a query, and can filter by them', async () => {
    const page = await open(typed('application/x-www-form-urlencoded', 'name=Jos%E9&city=K%C3%B6ln'), '?who=Ren%E9e')
    await textOf(page.getByRole('tabpanel')).toMatch(/shown as Latin-1[^]*name\s+José\s+city\s+Köln/)
    await picture(page, 'form')
    await button(page, 'Filter by name').click()
    await textOf(page.getByTestId('request-count')).toBe('1 of 1 request')
    await page.getByRole('tab', { name: 'Query' }).click()
    await textOf(page.getByRole('tabpanel')).toMatch(/shown as Latin-1[^]*who\s+Renée/)
  })
})

describe('while a request loads', () => {
  it('nothing of the previous one is shown or acted on', async () => {
    const older = await the.endpoint.capture({ body: 'the older body' }, '/older')
    const page = await open({ body: 'the newer body' }, '/newer')
    await textOf(detail(page)).toContain('the newer body')
    const isRead = url => url.pathname.endsWith(older.id) || url.pathname.endsWith(`${older.id}/body`)
    const release = await holdBack(page, isRead)

    await rows(page).last().click()
    await textOf(detail(page)).toMatch(/\/older[^]*Loading…/)
    expect(await detail(page).innerText()).not.toContain('newer')
    expect(await button(page, 'Download these bytes').count()).toBe(0)
    const { bytes } = await downloadFrom(page, () => choose(page, 'Download', 'Download the body, as sent'))
    expect(String(bytes)).toBe('the older body')
    await button(page, 'Pin').click()
    await picture(page, 'loading')

    release()
    await textOf(detail(page)).toContain('the older body')
    await expect.poll(async () => (await the.endpoint.list()).map(({ pinned }) => pinned)).toEqual([false, true])
  })

  it('one that is not in the list has no heading and no buttons until it has come', async () => {
    const unlisted = await the.endpoint.capture({ body: 'unlisted' })
    await the.endpoint.send({ body: 'wanted' })
    const page = await visit(the.client, filtered('wanted'))
    await textOf(detail(page)).toContain('wanted')
    const release = await holdBack(page, url => url.pathname.endsWith(unlisted.id))
    await page.evaluate(`history.pushState({}, '', '/?endpoint=${the.endpoint.id}&q=wanted&request=${unlisted.id}'); dispatchEvent(new PopStateEvent('popstate'))`)
    await textOf(detail(page)).toBe('Loading…')
    release()
    await textOf(detail(page)).toContain('unlisted')
  })
})

describe('comparing', () => {
  const text = body => typed('text/plain', body)
  const long = ending => Buffer.concat([Buffer.alloc(100_000), latin1(ending)])

  it.each([
    ['latin-1', text(latin1('Müller')), text(latin1('Möller')), /shown as Latin-1[^]*Müller[^]*Möller/],
    ['line-ends', text('a\r\nb'), text('a\nb'), /Lines end with CRLF in the first, and with LF in the second/],
    ['invisible', text('a b'), text('a\u00A0b\n'), /cannot be seen[^]*a⟨U\+00A0⟩b⟨line end⟩/],
    ['spacing', text('{"a":1, "b":2}'), text('{"a": 1,"b":2}'), /spacing differs[^]*first differ at offset 5/],
    ['mark', text('\uFEFFa'), text('a'), /first is UTF-8 with a byte-order mark/],
    ['compression', { headers: { 'Content-Encoding': 'gzip' }, body: gzipSync('a') }, text('a'), /first is compressed with gzip/],
    ['late', { body: long('a') }, { body: long('b') }, /first differ at offset 100,000/],
    ['equal', text(latin1('Müller')), text(latin1('Müller')), /^BODY\s+No differences\.$/],
  ])('tells how bodies differ: %s', async (name, first, second, told) => {
    const { id } = await the.endpoint.capture(first)
    await the.endpoint.send(second)
    const page = await visit(the.client, { path: `/?endpoint=${the.endpoint.id}&compare=${the.endpoint.id}/${id}` })
    const body = page.getByRole('region', { name: 'Compared: Body' })
    await textOf(body).toMatch(told)
    expect((await body.innerText()).includes('No differences')).toBe(name === 'equal')
    if (['latin-1', 'line-ends', 'invisible'].includes(name)) await picture(page, `compare-${name}`)
  })
})

describe('the state of things', () => {
  it('shows an answer that was cut off as a failure, in the list, the response and a replay', async () => {
    const receiver = await startReceiver(response => response.writeHead(200, { 'Content-Length': 99 }).write('half', () => response.destroy()))
    await the.endpoint.patch({ forward: { url: receiver.url, mode: 'proxy' } })
    await expect(the.endpoint.send()).rejects.toThrow()
    const page = await visit(the.client)
    expect(await rows(page).getByText('200 cut off').getAttribute('class')).toContain('text-error')
    await page.getByRole('tab', { name: 'Response' }).click()
    await textOf(detail(page)).toMatch(/began with 200, but was cut off[^]*by the target and cut off/)
    await picture(page, 'cut-off')

    await button(page, 'Replay').click()
    await button(page, 'Send').click()
    await textOf(page.getByRole('dialog')).toContain('Answered with 200 and cut off')
    const statuses = await page.locator('[role=tabpanel], [role=dialog]').getByText('200', { exact: true }).all()
    const colors = await Promise.all(statuses.map(status => status.getAttribute('class')))
    expect(colors).toEqual([expect.stringContaining('text-error'), expect.stringContaining('text-error')])
  })

  it('gives no count until a search has ended', async () => {
    await the.endpoint.flood(3, 'wanted')
    const page = await visit(the.client)
    const release = await holdBack(page, url => url.searchParams.has('q'))
    await filterBox(page).fill('wanted')
    await textOf(page.getByTestId('request-count')).toBe('Searching 3 requests…')
    release()
    await textOf(page.getByTestId('request-count')).toBe('3 of 3 requests')
  })

  it('shows a pin, a note and deletions while the event stream is down', async () => {
    await the.endpoint.flood(3)
    const page = await visit(the.client)
    await page.route('**/api/events', route => route.abort())
    await page.reload()
    await textOf(page.getByRole('status', { name: 'Connection' })).toMatch(/Reconnecting/)

    await button(page, 'Pin').click()
    await button(page, 'Unpin').waitFor()
    await rows(page).getByRole('img', { name: 'Pinned' }).waitFor()
    await choose(page, 'Request actions', 'Add a note')
    await page.getByLabel('Your note').fill('seen offline')
    await button(page, 'Save').click()
    await untilNoDialog(page)
    await textOf(detail(page)).toContain('seen offline')

    await choose(page, 'Request actions', 'Delete the request')
    await button(page, 'Delete request').click()
    await textOf(page.getByTestId('request-count')).toBe('2 requests')
    await untilNoDialog(page)
    await filterBox(page).fill('query.1:*')
    await textOf(page.getByTestId('request-count')).toBe('1 of 2 requests')
    await filterBox(page).press('Enter')
    await choose(page, 'List actions', 'Delete the matches')
    await button(page, 'Delete requests').click()
    await textOf(page.getByTestId('request-count')).toBe('0 of 1 request')
  })

  it('lists a request under a live rule: filter once its delayed answer has come', async () => {
    await the.endpoint.patch({ rules: [{ name: 'Slow', when: 'path:/slow', action: { type: 'respond', status: 202, delayMs: 4000 } }] })
    await the.endpoint.send({}, '/other')
    const page = await visit(the.client, filtered('rule:Slow'))
    await untilLive(page)
    const answered = the.endpoint.send({}, '/slow')
    await textOf(page.getByTestId('request-count')).toBe('0 of 2 requests')
    await answered
    await textOf(rows(page)).toMatch(/\/slow\s+202/)
  })
})

describe('acting on the matches', () => {
  it.each([['noise sise:1', /sise/], ['path:/(?=a)/', /RE2/]])('does nothing while the box says %s', async (mistaken, reason) => {
    await the.endpoint.flood(2, 'noise')
    const page = await visit(the.client, filtered('noise'))
    const downloads = []
    page.on('download', download => downloads.push(download))
    await textOf(page.getByTestId('request-count')).toBe('2 of 2 requests')
    await filterBox(page).fill(mistaken)
    await filterBox(page).press('Enter')
    await textOf(page.getByRole('main')).toMatch(reason)

    const refusal = page.getByText('Correct the filter first', { exact: true })
    for (const action of ['Delete the matches', 'Replay the matches', 'Export the matches as HAR']) {
      await choose(page, 'List actions', action)
      await refusal.waitFor()
      await button(page, 'Close').click()
      await refusal.waitFor({ state: 'detached' })
    }
    expect([await page.getByRole('dialog').count(), downloads, await the.endpoint.urls()]).toEqual([0, [], ['2', '1']])
    if (mistaken.includes('sise')) await picture(page, 'typo')
  })

  it.each([
    ['List actions', 'Delete the matches'],
    ['Endpoint actions', 'Delete all requests'],
  ])('from %s deletes only what was counted', async (menu, action) => {
    await the.endpoint.flood(2, 'noise')
    const page = await visit(the.client, filtered('noise'))
    await choose(page, menu, action)
    await textOf(page.getByRole('dialog')).toContain('2 requests')
    await the.endpoint.send({ body: 'noise' }, '?later')
    if (menu === 'List actions') await picture(page, 'delete')
    await button(page, 'Delete requests').click()
    await textOf(page.getByTestId('request-count')).toBe('1 of 1 request')
    expect(await the.endpoint.urls()).toEqual(['later'])
  })

  it('replays only what was counted', async () => {
    const receiver = await startReceiver()
    await the.endpoint.flood(2, 'noise')
    const page = await visit(the.client, filtered('noise'))
    await choose(page, 'List actions', 'Replay the matches')
    await textOf(page.getByRole('dialog')).toContain('Replay 2 requests')
    await the.endpoint.send({ body: 'noise' }, '?later')
    await field(page, 'Target URL').fill(receiver.url)
    await button(page, 'Send').click()
    await textOf(page.getByRole('dialog')).toContain('2 requests answered with 200')
    expect(receiver.queries()).toEqual(['1', '2'])
  })
})

describe('an edited replay', () => {
  const upload = name => `${part('name="who"', name)}${part('name="file"; filename="a.txt"', 'one\ntwo\n')}--b--\r\n`

  async function replay(request, edit) {
    const receiver = await startReceiver()
    const page = await open(request)
    await button(page, 'Replay').click()
    await field(page, 'Target URL').fill(receiver.url)
    await expect.poll(() => field(page, 'Body').inputValue()).toContain('Müller')
    await field(page, 'Body').fill((await field(page, 'Body').inputValue()).replace('Müller', edit))
    await button(page, 'Send').click()
    return { page, receiver }
  }

  it.each([
    ['a form with a Unix file', MULTIPART, name => Buffer.from(upload(name))],
    ['Latin-1', 'text/plain; charset=iso-8859-1', name => latin1(`Herr ${name}`)],
    ['XML that declares Latin-1', 'application/xml', name => latin1(LATIN1_XML.replace('Müller', name))],
    ['UTF-16', 'text/plain; charset=utf-16', name => Buffer.from(`\uFEFFHerr\r\n${name}`, 'utf16le')],
  ])('changes nothing but the edit in %s', async (_, type, bodyWith) => {
    const { receiver } = await replay(typed(type, bodyWith('Müller')), 'Möller')
    await expect.poll(() => receiver.received).toMatchObject([{ body: bodyWith('Möller'), headers: { 'content-type': type } }])
  })

  it('sends a compressed body unpacked, and no longer says that it is compressed', async () => {
    const { receiver } = await replay({ headers: { 'Content-Encoding': 'gzip' }, body: gzipSync('Müller') }, 'Möller')
    await expect.poll(() => receiver.received).toMatchObject([{ body: Buffer.from('Möller') }])
    expect(receiver.received[0].headers).not.toHaveProperty('content-encoding')
  })

  it('refuses a character that the charset lacks, until the charset is changed', async () => {
    const { page, receiver } = await replay(typed('text/plain; charset=iso-8859-1', latin1('Müller')), 'Łukasz')
    await textOf(page.getByRole('dialog')).toContain('which has no “Ł”')
    await picture(page, 'replay')
    await field(page, 'Headers').fill('Content-Type: text/plain; charset=utf-8')
    await button(page, 'Send').click()
    await expect.poll(() => receiver.received).toMatchObject([{ body: Buffer.from('Łukasz') }])
  })

  it('sends a composed request to its own URL, also after another was composed', async () => {
    const receiver = await startReceiver()
    const page = await visit(the.client)
    for (const path of ['/first?a=1', '/second']) {
      await choose(page, 'Endpoint actions', 'Compose')
      await field(page, 'Target URL').fill(receiver.url + path)
      await button(page, 'Send').click()
      await page.getByText('Answered with').waitFor()
      await button(page.getByRole('dialog'), 'Close').last().click()
      await untilNoDialog(page)
    }
    await rows(page).last().click()
    await textOf(detail(page)).toMatch(/\/first[^]*composed/)
    await button(page, 'Replay').click()
    await button(page, 'Send').click()
    await expect.poll(() => receiver.received.map(({ url }) => url)).toEqual(['/first?a=1', '/second', '/first?a=1'])
  })
})
