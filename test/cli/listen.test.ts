import { randomBytes } from 'node:crypto'
import { expect, it } from 'vitest'
import { commandLineOf } from '../support/cli.ts'
import { ALL_BYTES, range, sendRaw } from '../support/client.ts'
import { SENDERS, sendSigned } from '../support/providers.ts'
import { answering, deadReceiver, startReceiver } from '../support/receiver.ts'
import { ownServer, useSharedServer } from '../support/shared-server.ts'

const the = useSharedServer()

const listen = (tapline, endpoint, to, ...more) => tapline.start(['listen', endpoint.id, '--to', to, ...more]).saying(/Passing/)

it('passes on any method and body byte for byte, and reports the local answer', async () => {
  const receiver = await startReceiver(answering(201, { 'X-Local': 'yes' }, 'made'))
  await the.endpoint.send({}, '?before')
  const listening = await listen(await commandLineOf(the.client), the.endpoint, `localhost:${receiver.port}/hooks`)
  const large = randomBytes(2 << 20)
  await sendRaw(the.server, `PROPFIND ${the.endpoint.target}/a%2f?b HTTP/1.1\r\nx-Odd: \xE9\r\nX-odd: 2\r\nContent-Length: 256\r\n\r\n`, ALL_BYTES)
  await the.endpoint.send({ method: 'GET', body: large })
  await sendSigned(the.endpoint, 'stripe', '{ "a": "é" }')
  await expect.poll(() => listening.out.match(/^201\t/gm)).toHaveLength(3)

  const [odd, big, signed] = receiver.received
  expect([odd, odd.rawHeaders.slice(0, 2)]).toMatchObject([{ method: 'PROPFIND', url: '/hooks/a%2f?b', body: ALL_BYTES }, [['x-Odd', '\xE9'], ['X-odd', '2']]])
  expect([big.body.equals(large), await SENDERS.stripe.accepts(signed)]).toEqual([true, true])
  const request = await the.endpoint.latest()
  await expect.poll(request.deliveries).toMatchObject([{ kind: 'listen', status: 201, url: `http://localhost:${receiver.port}/hooks` }])
  expect((await the.client.get(`${request.route}/deliveries/${(await request.deliveries())[0].id}/response/body`)).text).toBe('made')
})

it('misses nothing, and keeps the order, when the target, the server and the listener each restart', async () => {
  const [{ server, client, endpoint }, target] = [await ownServer(), await deadReceiver()]
  const tapline = await commandLineOf(client)
  const first = await listen(tapline, endpoint, target.url)
  await endpoint.flood(5)
  await first.saying(/Trying again until the target answers/)
  const receiver = await target.revive()
  await expect.poll(receiver.queries).toEqual(range(5))

  await server.stop('SIGKILL')
  await server.again()
  await endpoint.flood(5, '', 6)
  await expect.poll(() => first.out.match(/^200\t/gm)).toHaveLength(10)
  await first.kill()
  await endpoint.flood(250, '', 11)
  await listen(tapline, endpoint, target.url)
  await expect.poll(receiver.queries, { timeout: 40_000 }).toEqual(range(260))
})

it('goes on when the request that the target cannot take is deleted', async () => {
  const receiver = await startReceiver((response, { url }) => url === '/?1' ? response.destroy() : response.end())
  await the.endpoint.flood(2)
  await (await listen(await commandLineOf(the.client), the.endpoint, receiver.url, '--after', '0')).saying(/Trying again/)
  await the.client.ok('DELETE', (await the.endpoint.list())[1].route)
  await expect.poll(receiver.queries).toContain('2')
})

it('filters, leaves out a forged request, and works with a read-only key', async () => {
  const receiver = await startReceiver()
  await the.endpoint.patch({ signature: { provider: 'gitlab', secret: 'x', enforce: true } })
  const listening = await listen(await commandLineOf(the.client, { readOnly: true }), the.endpoint, receiver.url, 'method:POST')
  for (const [query, method, token] of [['forged', 'POST', 'y'], ['put', 'PUT', 'x'], ['real', 'POST', 'x']]) await the.endpoint.send({ method, headers: { 'X-Gitlab-Token': token } }, `?${query}`)
  await listening.saying(/Skipped .* enforces signatures[^]*not recorded on the server/)
  expect(receiver.queries()).toEqual(['real'])
})

it('ends a loop back to its own endpoint', async () => {
  const listening = await listen(await commandLineOf(the.client), the.endpoint, the.endpoint.payloadUrl)
  await the.endpoint.send()
  await listening.saying(/leads back to this endpoint/)
  expect(await the.endpoint.list()).toHaveLength(2)
})
