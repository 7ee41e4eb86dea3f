// Tests that a program sends the right webhook. With a Tapline server running: npx vitest run --root examples
import { Tapline } from 'tapline/client'
import { expect, it, onTestFinished } from 'vitest'

/** Stands in for the program under test, which sends its webhooks when it gets round to it. */
function payInvoice(id, webhookUrl) {
  const send = type => fetch(webhookUrl, { method: 'POST', headers: { 'Content-Type': 'application/json' }, body: JSON.stringify({ type, invoice: { id } }) })
  setTimeout(() => send('invoice.created').then(() => send('invoice.paid')), 100)
}

it('announces a paid invoice', async () => {
  const endpoint = await new Tapline().createEndpoint()
  onTestFinished(() => endpoint.delete())

  payInvoice('in_42', endpoint.url)

  const request = await endpoint.waitFor('json.type:invoice.paid', { timeoutMs: 4000 })
  expect(request.header('content-type')).toBe('application/json')
  expect(await request.json()).toEqual({ type: 'invoice.paid', invoice: { id: 'in_42' } })
})
