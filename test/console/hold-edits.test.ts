import { expect, it } from 'vitest'
import { button, choose, useBrowser } from '../support/console.ts'
import { holding, untilHeld } from '../support/holds.ts'
import { LOOPBACK_ALLOWED, startReceiver } from '../support/receiver.ts'
import { useSharedServer } from '../support/shared-server.ts'

const the = useSharedServer(LOOPBACK_ALLOWED)
const visit = useBrowser()

it('keeps the line ends of a held body that is edited, and names its new charset', async () => {
  const target = await startReceiver()
  await the.endpoint.patch({ rules: [holding()], forward: { url: target.url, mode: 'proxy' } })
  const headers = { 'Content-Type': 'text/plain; charset=iso-8859-1' }
  const reply = the.endpoint.send({ headers, body: Buffer.from('Müller\r\nold\r\n', 'latin1') })
  await untilHeld(the)
  const page = await visit(the.client, { path: '/inbox' })
  await choose(page, 'Other decisions', 'Edit, then approve')
  const body = page.getByRole('dialog').getByRole('textbox').last()
  await expect.poll(() => body.inputValue()).toBe('Müller\nold\n')
  await body.fill('Müller\nnew\n')
  await button(page.getByRole('dialog'), 'Approve').click()
  await reply
  expect(target.received.map(({ headers, body }) => [headers['content-type'], String(body)]))
    .toEqual([['text/plain; charset=utf-8', 'Müller\r\nnew\r\n']])
})
