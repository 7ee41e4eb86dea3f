// What must be readable and within reach, on a laptop and on a phone.
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { commandLineOf } from '../support/cli.ts'
import { range } from '../support/client.ts'
import { button, choose, PHONE, textOf, untilLive, untilNoDialog, useBrowser } from '../support/console.ts'
import { holding } from '../support/holds.ts'
import { useProxy } from '../support/proxy.ts'
import { scratchFolder } from '../support/scratch.ts'
import { screenChecks } from '../support/screens.ts'

const LAPTOP = { viewport: { width: 1280, height: 800 } }
const SIZES = [['desktop', LAPTOP], ['phone', { ...PHONE, viewport: { width: 390, height: 844 } }]]

/** Answers `tools/list` with the tools that its arguments name. */
const LISTING_SERVER = `process.stdin.once('data', () => {
  const tools = process.argv.slice(2).map(name => ({ name }))
  console.log(JSON.stringify({ jsonrpc: '2.0', id: 1, result: { tools } }))
})`

const the = useProxy()
const visit = useBrowser()

const region = (page, name) => page.getByRole('region', { name, exact: true })
const viewPath = view => `/?endpoint=${the.endpoint.id}&view=${view}`
const isCut = element => element.scrollWidth > element.clientWidth

/** Reads a length off a scale, as a person would: against the places and the labels of its first and last marks. */
async function readOff(scope, pixels, axis) {
  const marks = scope.getByRole('list', { name: 'Scale' }).locator('li')
  const [first, last] = [await marks.first().boundingBox(), await marks.last().boundingBox()]
  const label = await marks.last().textContent()
  const end = Number.parseFloat(label) * (/\ss$/.test(label) ? 1000 : 1)
  return end * pixels / Math.abs(last[axis] - first[axis])
}

describe.each(SIZES)('on a %s', { timeout: 120_000 }, (size, options) => {
  const { check } = screenChecks(size, options)

  it('keeps two servers called index.mjs apart, and marks a new tool as added', async () => {
    const [tapline, root] = [await commandLineOf(the.client), scratchFolder()]
    const input = '{"jsonrpc":"2.0","id":1,"method":"tools/list"}\n'
    for (const [folder, ...tools] of [['weather', 'forecast'], ['notes', 'search'], ['weather', 'forecast', 'radar']]) {
      const script = join(root, folder, 'index.mjs')
      mkdirSync(join(root, folder), { recursive: true })
      writeFileSync(script, LISTING_SERVER)
      await tapline(['wrap', the.endpoint.id, '--', process.execPath, script, ...tools], { input })
    }
    await tapline(['wrap', the.endpoint.id, '--name', 'Mine', '--', process.execPath, join(root, 'notes/index.mjs'), 'own'], { input })
    const page = await visit(the.client, { ...options, path: viewPath('tools') })
    await expect.poll(() => region(page, 'Tools').allInnerTexts()).toEqual([
      expect.stringMatching(/of Mine.*\s+own$/i),
      expect.stringMatching(/of weather\/index.mjs.*\s+forecast\s+radar\s+added$/i),
      expect.stringMatching(/of notes\/index.mjs.*\s+search$/i),
    ])
    await page.locator('.cm-content').waitFor()
    await check(page, 'tool-added')
  })

  it('shows every figure of a tool, and charts whose values can be read off their scales', async () => {
    const timestamp = Date.now() - 60_000
    const tool = n => n % 2 ? 'search_repositories_by_topic_and_language' : 'fetch_page'
    const calls = range(70).map(n => ({ tool: tool(n), client: 'nightly', status: 'error', result: 'x'.repeat(2000), latencyMs: 1300, timestamp }))
    await the.client.ok('POST', `${the.endpoint.api}/calls`, calls)
    const page = await visit(the.client, { ...options, path: viewPath('overview') })
    const tools = region(page, 'Tools')
    await tools.waitFor()
    const rightEdges = await tools.locator('td').evaluateAll(cells => cells.map(cell => cell.getBoundingClientRect().right))
    expect(rightEdges).toHaveLength(16)
    expect(Math.max(...rightEdges)).toBeLessThanOrEqual(options.viewport.width)
    expect([await tools.evaluate(isCut), await button(tools, tool(1)).evaluate(isCut)]).toEqual([false, false])

    const [traffic, latency] = [region(page, 'Traffic over time'), region(page, 'Answer time over time')]
    const tallest = bars => bars.evaluateAll(all => Math.max(...all.map(bar => bar.getBoundingClientRect().height)))
    expect(await readOff(traffic, await tallest(traffic.locator('button > span')), 'y')).toBeCloseTo(70, 0)
    expect(await readOff(latency, await tallest(latency.locator('span > span')), 'y')).toBeCloseTo(1300, -2)
    await check(page, 'chart-scales')
    await tools.evaluate(element => element.scrollIntoView())
    await check(page, 'tool-table')
  })

  it('shows in the waterfall which path took how long', async () => {
    const api = await the.origin('http', (request, response) => setTimeout(() => response.end('{}'), request.url.length * 12))
    const paths = ['/v1/orders?page=2', '/v1/customers/42/addresses', '/v1/me']
    await Promise.all(paths.map(path => the.proxy.send(api.url + path)))
    await expect.poll(async () => (await the.endpoint.list()).filter(({ response }) => response?.timings)).toHaveLength(3)
    const page = await visit(the.client, { ...options, path: viewPath('waterfall') })
    const waterfall = region(page, 'Waterfall')
    for (const path of paths) expect(await waterfall.getByText(path, { exact: true }).evaluate(isCut), path).toBe(false)

    const row = waterfall.getByRole('button', { name: /addresses/ })
    const track = row.locator('.timeline-bar')
    expect((await track.boundingBox()).width).toBeGreaterThan(200)
    const ms = await readOff(waterfall, (await track.locator('> span').boundingBox()).width, 'x')
    const [, amount, unit] = /([\d.]+)\s(m?s)$/.exec(await row.innerText())
    expect(ms / (amount * (unit === 's' ? 1000 : 1))).toBeCloseTo(1, 1)
    await check(page, 'waterfall-scale')
  })

  it('keeps a toast off the buttons of a dialog', async () => {
    await the.endpoint.patch({ rules: [holding('path:/held')], alerts: [{ metric: 'errorRate', above: 0.1, windowMinutes: 5, cooldownMinutes: 30 }] })
    const page = await visit(the.client, options)
    await untilLive(page)
    await the.client.ok('POST', `${the.endpoint.api}/calls`, { tool: 'search', status: 'error', latencyMs: 5 })
    const toast = page.locator('[data-slot=viewport] > li')
    await textOf(toast).toContain('error rate')
    await check(page, 'toast')
    await choose(page, 'Endpoint actions', 'Compose a request')
    const send = button(page.getByRole('dialog'), 'Send')
    await send.waitFor()
    await check(page, 'toast-over-dialog')
    const [above, below] = [await toast.boundingBox(), await send.boundingBox()]
    expect(above.y + above.height).toBeLessThan(below.y)
  })
})

it('closes the drawer for any endpoint that is chosen, even the open one', async () => {
  await the.endpoint.patch({ name: 'First' })
  await the.client.endpoint({ name: 'Second' })
  const page = await visit(the.client, { ...PHONE, path: `/?endpoint=${the.endpoint.id}` })
  await untilLive(page)
  for (const name of ['First', 'Second']) {
    await button(page, 'Endpoints').tap()
    await page.getByRole('link', { name }).tap()
    await untilNoDialog(page)
    await textOf(page.getByRole('heading', { level: 1 })).toBe(name)
  }
})
