import { expect, it } from 'vitest'
import { ALL_BYTES } from '../support/client.ts'
import { button, choose, detail, pick, rows, textOf, untilLive, untilNoDialog, useBrowser } from '../support/console.ts'
import { SENDERS, sendSigned } from '../support/providers.ts'
import { answering, LOOPBACK_ALLOWED, startReceiver } from '../support/receiver.ts'
import { ownServer, useSharedServer } from '../support/shared-server.ts'

const the = useSharedServer(LOOPBACK_ALLOWED)
const visit = useBrowser()

const field = (page, name) => page.getByRole('dialog').getByRole('textbox', { name })
const mark = (page, name) => rows(page).first().getByRole('img', { name, exact: true })

async function open(client = the.client) {
  const page = await visit(client)
  await untilLive(page)
  return page
}

async function save(page) {
  await button(page, 'Save').click()
  await untilNoDialog(page)
}

it('previews a template as it is typed, and does not save a broken one', async () => {
  await the.endpoint.send({ body: '{"id":12345678901234567891}' })
  const page = await open()
  await button(page, 'Response 200').click()
  await page.getByRole('switch', { name: 'Liquid template' }).click()
  await field(page, 'Body').fill('got {{ json.id')
  await textOf(page.getByRole('group', { name: 'Preview' })).toContain('not closed')
  await button(page, 'Save').click()
  await textOf(page.getByRole('alert')).toContain('not valid Liquid')
  await field(page, 'Body').fill('got {{ json.id }}')
  await textOf(page.getByRole('group', { name: 'Preview' })).toContain('got 12345678901234567891')
  await page.getByLabel('Delay in ms').fill('5')
  await save(page)
  expect([(await the.endpoint.send({ body: '{"id":7}' })).text, (await the.client.get(the.endpoint.api)).responseDelayMs]).toEqual(['got 7', 5])
})

it('adds, orders and removes rules, and shows which one answered', async () => {
  const page = await open()
  await button(page, 'Rules').click()
  await choose(page, 'Add a preset', 'Fail twice')
  await choose(page, 'Add a preset', '429')
  await button(page, 'Remove 429 with Retry-After').click()
  await button(page, 'Add a rule').click()
  await field(page, 'When').fill('methd:PUT')
  await page.getByText('There is no field').waitFor()
  await field(page, 'When').fill('method:PUT')
  await page.getByLabel('Chance in %').fill('100')
  await pick(page, 'Then', 'Drop the connection')
  await button(page, 'Move Rule 2 up').click()
  await save(page)

  expect((await the.endpoint.send()).status).toBe(500)
  await page.getByRole('tab', { name: 'Response' }).click()
  await textOf(detail(page)).toContain('Answered with 500 by the rule “Fail twice, then 200”')
  await expect(the.endpoint.send({ method: 'PUT' })).rejects.toThrow(/hang up/)
  await textOf(rows(page).first()).toContain('dropped')
  expect([(await the.endpoint.send()).status, (await the.endpoint.send()).status]).toEqual([500, 200])
})

it('checks a stored request once a secret is set, says why it fails, and re-signs it for a replay', async () => {
  const { secret, accepts } = SENDERS.stripe
  const receiver = await startReceiver(async (response, received) => response.writeHead(await accepts(received) ? 200 : 401).end('heard'))
  await sendSigned(the.endpoint, 'stripe', '{"object":"event","type":"invoice.paid"}', { age: 900 })
  const page = await open()
  await page.getByRole('tab', { name: 'Signature' }).click()
  await button(page, 'Set a secret').click()
  await field(page, 'Secret').fill(`${secret} `)
  await save(page)
  await mark(page, 'Invalid signature').waitFor()
  await textOf(detail(page)).toMatch(/whitespace round the secret is removed[^]*\d+\.\{"object":"event"/)
  await button(page, 'Change the secret').click()
  await field(page, 'Secret').fill(secret)
  await save(page)
  await mark(page, 'Stale signature').waitFor()

  await page.keyboard.press('s')
  await field(page, 'Target URL').fill(receiver.url)
  await button(page, 'Send').click()
  await textOf(page.getByRole('dialog')).toContain('Answered with 401')
  await page.getByRole('checkbox', { name: 'Sign it now, as Stripe' }).click()
  await button(page, 'Send').click()
  await textOf(page.getByRole('dialog')).toMatch(/Answered with 200[^]*heard/)
  await page.keyboard.press('Escape')
  await page.getByRole('tab', { name: 'Deliveries' }).click()
  await textOf(page.getByRole('list', { name: 'Attempts' })).toMatch(/^2\s+200[^]*re-signed[^]*1\s+401/)
})

it('replays untouched bytes as they are, and an edit with the line ends that it had', async () => {
  const receiver = await startReceiver()
  await the.endpoint.send({ body: 'one\r\ntwo\r\n' }, '/text')
  await the.endpoint.send({ headers: { 'X-Odd': '\xE9' }, body: ALL_BYTES }, '/binary')
  const page = await open()
  await button(page, 'Replay').click()
  await page.getByText('This body is not text').waitFor()
  await field(page, 'Target URL').fill(receiver.url)
  await button(page, 'Send').click()
  await page.getByText('Answered with').waitFor()
  await page.keyboard.press('Escape')

  await rows(page).last().click()
  await detail(page).getByRole('heading', { name: '/text' }).waitFor()
  await button(page, 'Replay').click()
  await field(page, 'Body').fill('one\nthree\n')
  await field(page, 'Headers').fill('X-New: é')
  await button(page, 'Send').click()
  await expect.poll(() => receiver.received).toMatchObject([
    { url: '/binary', body: ALL_BYTES, headers: { 'x-odd': '\xE9' } },
    { url: '/text', body: Buffer.from('one\r\nthree\r\n'), headers: { 'x-new': '\xC3\xA9' } },
  ])
})

it('composes a request, which can then be replayed to the same URL', async () => {
  const receiver = await startReceiver()
  const page = await open()
  await choose(page, 'Endpoint actions', 'Compose')
  await field(page, 'Target URL').fill(`${receiver.url}/new`)
  await field(page, 'Body').fill('{"a":1}')
  await button(page, 'Send').click()
  await page.getByText('Answered with').waitFor()
  await page.keyboard.press('Escape')
  await untilNoDialog(page)
  await button(page, 'Replay').click()
  await button(page, 'Send').click()
  const sent = { method: 'POST', url: '/new', body: Buffer.from('{"a":1}'), headers: { 'content-type': 'application/json' } }
  await expect.poll(() => receiver.received).toMatchObject([sent, sent])
})

it('shows what a mirror gave up, and retries it', async () => {
  const receiver = await startReceiver(answering(404))
  const page = await open()
  await button(page, 'Forward').click()
  await field(page, 'Target URL').fill(receiver.url)
  await save(page)
  await the.endpoint.flood(2)
  await button(page, '2 given up').click()
  await mark(page, 'Mirroring gave up').waitFor()
  await button(detail(page), 'Mirroring gave up').click()
  await textOf(detail(page)).toContain('The target answered 404.')

  receiver.answer = answering(200)
  await button(page, 'Retry now').click()
  await expect.poll(() => rows(page).count()).toBe(1)
  await button(page, 'Retry all').click()
  await expect.poll(() => rows(page).count()).toBe(0)
  expect(receiver.queries()).toEqual(['1', '2', '2', '1'])
})

it('shows a proxied answer when it comes', async () => {
  const { promise: asked, resolve } = Promise.withResolvers()
  await the.endpoint.patch({ forward: { url: (await startReceiver(response => resolve(response))).url, mode: 'proxy' } })
  const page = await open()
  const reply = the.endpoint.send()
  await page.getByRole('tab', { name: 'Response' }).click()
  await textOf(detail(page)).toContain('is still to come')
  answering(418, {}, 'teapot')(await asked)
  await textOf(detail(page)).toMatch(/Answered with 418 by the target[^]*teapot/)
  await textOf(rows(page).first()).toContain(String((await reply).status))
})

it('names the setting when the guard refuses a target', async () => {
  const [{ client }, receiver] = [await ownServer(), await startReceiver()]
  const page = await open(client)
  await button(page, 'Forward').click()
  await field(page, 'Target URL').fill(receiver.url)
  await save(page)
  await textOf(page.getByRole('region', { name: /Notifications/ })).toContain(`adds 127.0.0.1:${receiver.port} to OUTBOUND_ALLOW`)
})
