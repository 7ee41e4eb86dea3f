import { describe, expect, it } from 'vitest'
import { button, choose, DESKTOP, detail, PHONE, rows, textOf, untilLive, untilNoDialog, useBrowser } from '../support/console.ts'
import { answering, LOOPBACK_ALLOWED, startReceiver } from '../support/receiver.ts'
import { screenChecks } from '../support/screens.ts'
import { useSharedServer } from '../support/shared-server.ts'

const the = useSharedServer(LOOPBACK_ALLOWED)
const visit = useBrowser()
const filterBox = page => page.getByRole('combobox', { name: 'Filter' })
const listed = page => expect.poll(async () => (await rows(page).allInnerTexts()).map(text => /\?(\w+)/.exec(text)?.[1]).join())
const heading = page => textOf(detail(page).getByRole('heading'))
const count = page => textOf(page.getByTestId('request-count'))
const allLink = page => page.getByRole('link', { name: 'All endpoints' })

/** Makes the server's steps two matches long, and keeps each after the first back until `next` is called. */
async function stepByStep(page) {
  const waiting = []
  await page.route(url => url.pathname.endsWith('/search') && url.searchParams.has('q'), async (route) => {
    const url = new URL(route.request().url())
    url.searchParams.set('limit', '2')
    if (url.searchParams.has('before')) await new Promise(resolve => waiting.push(resolve))
    await route.continue({ url: url.href }).catch(() => undefined)
  })
  return async function next() {
    await expect.poll(() => waiting.length).toBeGreaterThan(0)
    waiting.shift()()
  }
}

describe('a long search', () => {
  it('shows matches and arrivals as they come, with progress, and can be used meanwhile', async () => {
    await the.endpoint.flood(5, 'wanted')
    await the.endpoint.flood(3, '', 6)
    const page = await visit(the.client)
    await untilLive(page)
    const next = await stepByStep(page)
    await filterBox(page).fill('wanted')
    await listed(page).toBe('5,4')
    await count(page).toBe('2 found, 62% searched…')
    expect(await page.getByRole('progressbar').getAttribute('aria-valuenow')).toBe('62')

    await the.endpoint.send({ body: 'wanted' }, '?live')
    await listed(page).toBe('live,5,4')
    await filterBox(page).press('Enter')
    await page.keyboard.press('j')
    await heading(page).toContain('?5')
    await next()
    await listed(page).toBe('live,5,4,3,2')
    await next()
    await count(page).toBe('6 of 9 requests')
    await listed(page).toBe('live,5,4,3,2,1')
    expect(await page.getByRole('progressbar').count()).toBe(0)
  })

  it('is called off by a new filter', async () => {
    await the.endpoint.flood(5, 'wanted')
    const page = await visit(the.client)
    await untilLive(page)
    const next = await stepByStep(page)
    await filterBox(page).fill('wanted')
    await listed(page).toBe('5,4')
    const [calledOff] = await Promise.all([page.waitForEvent('requestfailed'), filterBox(page).fill('query.1:*')])
    expect(calledOff.url()).toContain('q=wanted')
    await next()
    await count(page).toBe('1 of 5 requests')
    await listed(page).toBe('1')
  })

  it('rests at a page of matches, and goes on to the oldest', async () => {
    await the.endpoint.flood(450, 'wanted')
    const page = await visit(the.client, { path: `/?endpoint=${the.endpoint.id}&q=wanted` })
    await count(page).toBe('200+ of 450 requests')
    await expect.poll(async () => {
      await page.getByTestId('request-scroller').evaluate(list => list.scrollTo(0, list.scrollHeight))
      return page.getByTestId('request-count').innerText()
    }).toBe('450 of 450 requests')
  })
})

it('a quick search goes from the old rows to the new with nothing in between', async () => {
  await the.endpoint.flood(3)
  const page = await visit(the.client)
  await untilLive(page)
  await listed(page).toBe('3,2,1')
  // With the page's clock stopped, the search is quick however busy the machine is.
  await page.clock.install()
  await page.clock.pauseAt(Date.now() + 60_000)
  await page.evaluate(`{
    const list = document.querySelector('[aria-label=Requests]')
    const look = () => list.querySelector('[data-testid=request-count]').textContent + list.querySelectorAll('li > button, [role=progressbar]').length
    window.seen = new Set([look()])
    new MutationObserver(() => seen.add(look())).observe(list, { childList: true, subtree: true, characterData: true })
  }`)
  await filterBox(page).fill('query.2:*')
  await filterBox(page).press('Enter')
  await listed(page).toBe('2')
  expect(await page.evaluate('[...seen]')).toEqual(['3 requests3', '1 of 3 requests1'])
})

describe('all endpoints', () => {
  async function fillTwo() {
    await the.endpoint.patch({ name: 'Shop' })
    const billing = await the.client.endpoint({ name: 'Billing' })
    await the.endpoint.send({ body: 'wanted' }, '?a')
    await billing.send({ body: 'wanted' }, '?b')
    await billing.send({ body: 'other' }, '?c')
    return billing
  }

  it('are not offered to a user who has one', async () => {
    await the.endpoint.flood(1)
    const page = await visit(the.client, { path: `/?endpoint=${the.endpoint.id}&q=absent` })
    await page.getByText('Nothing matches').waitFor()
    expect(await page.getByText('all endpoints').or(page.getByLabel('all endpoints')).count()).toBe(0)
  })

  it('take over a search, live in the URL, and follow arrivals in two tabs', async () => {
    const billing = await fillTwo()
    const page = await visit(the.client)
    await untilLive(page)
    await filterBox(page).fill('wanted')
    await button(page, 'Search all endpoints').click()
    await count(page).toBe('2 of 3 requests')
    expect(await rows(page).allInnerTexts()).toEqual([expect.stringContaining('Billing'), expect.stringContaining('Shop')])
    await rows(page).last().click()
    await heading(page).toContain('?a')

    const second = await page.context().newPage()
    await second.goto(page.url())
    await heading(second).toContain('?a')
    await billing.send({ body: 'other' }, '?d')
    await the.endpoint.send({ body: 'wanted' }, '?e')
    for (const tab of [page, second]) await listed(tab).toBe('e,b,a')
    await second.keyboard.press('k')
    await heading(second).toContain('?b')

    await page.getByRole('link', { name: 'Open in Shop' }).click()
    await listed(page).toBe('e,a')
    await heading(page).toContain('?a')
    await the.client.ok('DELETE', billing.api)
    await listed(second).toBe('e,a')
    await textOf(detail(second)).toContain('This request is gone')
  })

  it('act on the open request in its own endpoint, and on nothing in bulk', async () => {
    const billing = await fillTwo()
    const receiver = await startReceiver(answering(200))
    const page = await visit(the.client)
    await allLink(page).click()
    await listed(page).toBe('c,b,a')
    expect(await button(page, 'List actions').count()).toBe(0)
    await page.keyboard.press('ControlOrMeta+k')
    await textOf(page.getByRole('dialog')).toContain('Delete the request')
    expect(await page.getByRole('dialog').innerText()).not.toMatch(/Delete all|the matches|Replay all|Export/)
    await page.keyboard.press('Escape')
    await untilNoDialog(page)

    await rows(page).nth(1).click()
    await heading(page).toContain('?b')
    await choose(page, 'Request actions', 'Delete the request')
    await button(page, 'Delete request').click()
    await heading(page).toContain('?a')
    await untilNoDialog(page)
    await button(page, 'Replay').click()
    await page.getByRole('textbox', { name: 'Target URL' }).fill(receiver.url)
    await button(page, 'Send').click()
    await page.getByText('Answered with').waitFor()
    expect([await billing.urls(), (await the.endpoint.latest()).deliveryCount]).toEqual([['c'], 1])
  })

  it.each([['desktop', DESKTOP], ['phone', PHONE]])('are accessible on a %s', { timeout: 90_000 }, async (size, options) => {
    const { check } = screenChecks(size, options)
    const billing = await fillTwo()
    await billing.flood(4, 'wanted')
    const page = await visit(the.client, { ...options, path: `/?endpoint=${billing.id}&q=absent` })
    await button(page, 'Try all endpoints').waitFor()
    await check(page, 'search-nothing')
    const next = await stepByStep(page)
    await button(page, 'Try all endpoints').click()
    await page.getByRole('heading', { name: 'All endpoints' }).waitFor()
    await filterBox(page).fill('wanted')
    await filterBox(page).press('Enter')
    await next()
    await next()
    await listed(page).toBe('4,3,2,1,b,a')
    await check(page, 'search-all')
    await rows(page).last().click()
    await heading(page).toContain('?a')
    await check(page, 'search-all-request')
  })
})
