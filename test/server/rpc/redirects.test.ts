import { expect, it } from 'vitest'
import { JSON_TYPE } from '../../support/client.ts'
import { holding, untilHeld } from '../../support/holds.ts'
import { asJson, toolCall } from '../../support/mcp.ts'
import { answering, LOOPBACK_ALLOWED, startReceiver } from '../../support/receiver.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer(LOOPBACK_ALLOWED)

const CALL = asJson(toolCall('add'))
const RESULT = JSON.stringify({ jsonrpc: '2.0', id: 1, result: {} })

/** A target that redirects the first request that it gets. In `location`, ORIGIN is its own, and OTHER a second server's. */
async function redirecting(path, status, location, settings = {}) {
  const other = await startReceiver()
  const receiver = await startReceiver((response) => {
    const redirect = answering(status, { Location: location.replace('ORIGIN', receiver.url).replace('OTHER', other.url) })
    return (receiver.received.length === 1 ? redirect : answering(200, JSON_TYPE, RESULT))(response)
  })
  await the.endpoint.patch({ forward: { url: receiver.url + path, mode: 'proxy' }, ...settings })
  return Object.assign(receiver, { other })
}

it.each([
  ['/mcp', 307, 'ORIGIN/mcp/', '/mcp/'],
  ['/mcp/', 308, '/mcp', '/mcp'],
  ['/mcp?key=1', 301, 'mcp/', '/mcp/?key=1'],
  ['/mcp', 307, 'OTHER/mcp/', '/mcp/'],
  ['/mcp', 307, '/mcp/v2', '/mcp/v2'],
])('follows a call from %s by a %i to %s', async (path, status, location, reached) => {
  const { received, other } = await redirecting(path, status, location)
  expect(await the.endpoint.send(CALL)).toMatchObject({ status: 200, text: RESULT })
  expect(received.map(({ method, url, body }) => [method, url, String(body)])).toEqual([path, reached].map(url => ['POST', url, CALL.body]))
  expect([await the.endpoint.list(), other.received]).toMatchObject([[{ rpc: { status: 'ok' } }], []])
})

it.each([
  [307, '/admin'],
  [307, '/mcp-admin'],
  [307, '/mcp/..%2fadmin'],
  [307, 'OTHER/mcp/v2'],
  [307, 'OTHER/mcp'],
  [302, '/mcp/login'],
  [303, '/mcp/'],
])('neither follows nor shows a %i to %s', async (status, location) => {
  const { received, other } = await redirecting('/mcp', status, location)
  const reply = await the.endpoint.send(CALL)
  expect([reply.status, reply.headers.location, received.length, other.received]).toEqual([502, undefined, 1, []])
  expect(reply.text).not.toMatch(/127\.0\.0\.1|\/mcp|admin/)
  expect((await the.endpoint.latest()).rpc).toMatchObject({ failure: 'transport', error: expect.stringMatching(/with a redirect to http/) })
})

it('gives up on a circle', async () => {
  const receiver = await redirecting('/mcp', 307, '')
  receiver.answer = (response, { url }) => answering(307, { Location: url === '/mcp' ? '/mcp/' : '/mcp' })(response)
  expect([(await the.endpoint.send(CALL)).status, receiver.received.length]).toEqual([502, 4])
})

it.each([
  ['GET', { Accept: 'text/event-stream' }],
  ['DELETE', { 'Mcp-Session-Id': 's' }],
])('follows for the %s of an older revision too', async (method, headers) => {
  const { received } = await redirecting('/mcp', 307, '/mcp/')
  expect([(await the.endpoint.send({ method, headers })).status, received.at(-1).url]).toEqual([200, '/mcp/'])
})

it('asks about a held call once, and sends its large body again', async () => {
  const { received } = await redirecting('/mcp', 307, '/mcp/', { rules: [holding()] })
  const call = asJson(toolCall('add', { text: 'x'.repeat(400_000) }))
  const reply = the.endpoint.send(call)
  await (await untilHeld(the))[0].decide('approve')
  expect([(await reply).text, String(received[1].body) === call.body]).toEqual([RESULT, true])
})
