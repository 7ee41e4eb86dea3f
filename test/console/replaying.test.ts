import { setTimeout } from 'node:timers/promises'
import { expect, it } from 'vitest'
import { range, sendRaw } from '../support/client.ts'
import { button, choose, textOf, useBrowser } from '../support/console.ts'
import { LOOPBACK_ALLOWED, startReceiver } from '../support/receiver.ts'
import { useSharedServer } from '../support/shared-server.ts'

const the = useSharedServer(LOOPBACK_ALLOWED)
const visit = useBrowser()

/** As slow as a hand, so that the page has changed under the pointer by the second click. */
async function doubleClick(page, target) {
  await target.hover()
  for (const clickCount of [1, 2]) {
    await page.mouse.down({ clickCount })
    await page.mouse.up({ clickCount })
    if (clickCount === 1) await setTimeout(120)
  }
}

it('keeps Replay open through a double click on its button and on Send', async () => {
  const receiver = await startReceiver()
  await the.endpoint.send({ body: 'once' })
  const page = await visit(the.client)
  await doubleClick(page, button(page, 'Replay'))
  await page.getByRole('textbox', { name: 'Target URL' }).fill(receiver.url)
  await doubleClick(page, button(page, 'Send'))
  await textOf(page.getByRole('dialog')).toContain('Answered with 200')
  expect(receiver.received).toHaveLength(1)
})

it('replays every match after a double click on Send, also when the last result makes way', async () => {
  const receiver = await startReceiver(response => setTimeout(200).then(() => response.end()))
  await the.endpoint.flood(5)
  const page = await visit(the.client)
  await choose(page, 'List actions', 'Replay all')
  await page.getByRole('textbox', { name: 'Target URL' }).fill(receiver.url)
  for (const round of [1, 2]) {
    await doubleClick(page, button(page, 'Send'))
    await expect.poll(() => receiver.received.length).toBe(5 * round)
    await textOf(page.getByRole('dialog')).toContain('5 requests answered with 200')
  }
  expect(receiver.queries()).toEqual([...range(5), ...range(5)])
})

it('shows a refused target at its field', async () => {
  await the.endpoint.send({ body: 'once' })
  const page = await visit(the.client)
  await button(page, 'Replay').click()
  const target = page.getByRole('textbox', { name: 'Target URL' })
  await target.fill('http://user:password@127.0.0.1:1/')
  await button(page, 'Send').click()
  await expect.poll(() => target.getAttribute('aria-invalid')).toBe('true')
  await textOf(page.getByRole('dialog').getByRole('alert')).toMatch(/^Must not hold a username or password/)
})

it('replays a request with odd header lines, with its headers edited', async () => {
  const receiver = await startReceiver()
  await sendRaw(the.server, `POST ${the.endpoint.target} HTTP/1.1\r\nHost: x\r\nno colon\r\nOdd Name: 1\r\nX-Bell: a\x07\r\n\r\n`)
  const page = await visit(the.client)
  await button(page, 'Replay').click()
  const headers = page.getByRole('dialog').getByLabel('Headers')
  expect(await headers.inputValue()).toBe('X-Bell: a%07')
  await headers.fill('X-Bell: a%07\nX-New: 1')
  await page.getByRole('textbox', { name: 'Target URL' }).fill(receiver.url)
  await button(page, 'Send').click()
  await page.getByText('Answered with').waitFor()
  expect(receiver.received[0].rawHeaders.join()).toContain('X-Bell,a%07,X-New,1')
})
