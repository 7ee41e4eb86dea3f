import { afterEach, beforeAll, expect } from 'vitest'
import { launchBrowser } from './browser.ts'
import { Client } from './client.ts'

export const DESKTOP = { viewport: { width: 1360, height: 820 } }
export const PHONE = { viewport: { width: 390, height: 780 }, isMobile: true, hasTouch: true }

/** Gives a way to open the console in a new browser profile. A test fails if its pages throw, or call another host. */
export function useBrowser() {
  let browser
  const faults = []
  beforeAll(async () => {
    browser = await launchBrowser()
  })
  afterEach(async () => {
    for (const context of browser.contexts()) await context.close()
    expect(faults.splice(0)).toEqual([])
  })

  /** `who` is a URL for a first visit, or a client whose session the browser shares. */
  return async function visit(who, { path = '/', isBlockingExpected = false, ...options } = {}) {
    const url = who instanceof Client ? who.server.url : who
    const context = await browser.newContext({ ...DESKTOP, locale: 'en-GB', reducedMotion: 'reduce', ...options })
    context.setDefaultTimeout(15_000)
    if (who instanceof Client) await context.addCookies([...who.cookies].map(([name, value]) => ({ name, value, url })))
    context.on('weberror', error => faults.push(String(error.error().stack)))
    context.on('request', request => !isBlockingExpected && /^https?:/.test(request.url()) && new URL(request.url()).origin !== new URL(url).origin && faults.push(request.url()))
    const page = await context.newPage()
    page.on('console', message => !isBlockingExpected && message.text().includes('Content Security Policy') && faults.push(message.text()))
    await page.goto(url + path)
    return page
  }
}

export const button = (scope, name) => scope.getByRole('button', { name, exact: true })
export const rows = page => page.getByRole('region', { name: 'Requests' }).getByRole('listitem')
export const detail = page => page.getByRole('region', { name: 'Request', exact: true })
export const textOf = locator => expect.poll(() => locator.innerText())

export async function choose(page, menu, item) {
  await button(page, menu).click()
  await page.getByRole('menuitem', { name: item }).click()
}

export async function pick(page, field, option) {
  await page.getByRole('combobox', { name: field }).click()
  await page.getByRole('option', { name: option, exact: true }).click()
  await page.getByRole('listbox').waitFor({ state: 'detached' })
}

/** Waits, because a key that is pressed while a dialog fades out is ignored. */
export async function untilNoDialog(page) {
  await page.getByRole('dialog').waitFor({ state: 'detached' })
}

export async function untilLive(page) {
  await page.getByTestId('capture-url').waitFor({ state: 'attached' })
  await textOf(page.getByRole('status', { name: 'Connection' })).toBe('Live')
}

export async function downloadFrom(page, start) {
  const [download] = await Promise.all([page.waitForEvent('download'), start()])
  return { name: download.suggestedFilename(), bytes: Buffer.concat(await (await download.createReadStream()).toArray()) }
}

/** Pastes, as a user would. Reading the clipboard directly needs a secure context. */
export async function clipboardOf(page) {
  const other = await page.context().newPage()
  await other.setContent('<textarea autofocus></textarea>')
  await other.locator('textarea').press('ControlOrMeta+V')
  return other.locator('textarea').inputValue().finally(() => other.close())
}
