import { gzipSync } from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { fillPath } from '#shared/routes.ts'
import { bearer, Client } from '../../support/client.ts'
import { answering, LOOPBACK_ALLOWED, startReceiver } from '../../support/receiver.ts'
import { API_ROUTES } from '../../support/routes.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer(LOOPBACK_ALLOWED)

const MASK = '[redacted]'

/** No pattern would take these for credentials. Each has "planted" in it. */
function settingsFor(url, mode = 'mirror') {
  const headers = { 'X-Team': 'plantedHeader', 'X-Gone': null }
  const request = { url: '/plantedRewritePath', headers, body: 'plantedBody' }
  return {
    forward: { url: `${url}/services/plantedPath?k=plantedQuery`, mode },
    signature: { provider: 'meta', secret: 'plantedSecret', verifyToken: 'plantedToken' },
    alerts: [{ metric: 'p95', above: 1, windowMinutes: 1, cooldownMinutes: 1, notifyUrl: `${url}/plantedAlert` }],
    rules: [
      { when: 'query.rewrite:1', action: { type: 'rewrite', request } },
      { when: 'method:PUT', action: { type: 'respond', status: 200, headers: { 'X-Api-Key': 'plantedAnswer' } } },
      { when: 'tool:rm', action: { type: 'deny', message: 'No' } },
    ],
  }
}

const callWith = (key, method, route, body = undefined, headers = {}) =>
  new Client(the.server).call(method, route, body, { ...bearer(key), ...headers })

async function deliveryOf(suffix) {
  const request = await the.endpoint.capture({ body: 'hello', headers: { 'X-Own': 'kept' } }, suffix)
  await expect.poll(request.deliveries).toHaveLength(1)
  const [delivery] = await request.deliveries()
  return { token: the.endpoint.id, request: request.id, delivery: delivery.id, route: `${request.route}/deliveries` }
}

/** All that the GET routes say about these records. */
async function readEverything(key, ids) {
  const readable = API_ROUTES.filter(({ method, reply }) => method === 'GET' && reply !== 'text/event-stream')
  const texts = []
  for (const { path } of readable) {
    const reply = await callWith(key, 'GET', fillPath(path, name => ids[name] ?? '0'))
    texts.push(`${path} ${reply.rawHeaders} ${reply.text}`)
  }
  return texts
}

describe('a read-only key', () => {
  it('sees where an endpoint sends and what it changes, but no credential', async () => {
    const { url } = await startReceiver()
    await the.endpoint.patch(settingsFor(url))
    const shown = (await callWith(await the.client.newKey(true), 'GET', the.endpoint.api)).json
    expect(shown).toMatchObject({
      forward: { url: `${url}/${MASK}`, mode: 'mirror' },
      signature: { provider: 'meta', verifyToken: MASK },
      alerts: [{ metric: 'p95', notifyUrl: `${url}/${MASK}` }],
      rules: [
        { action: { request: { url: `/${MASK}`, headers: { 'X-Team': MASK, 'X-Gone': null }, body: MASK } } },
        { action: { headers: { 'X-Api-Key': MASK } } },
        { when: 'tool:rm', action: { type: 'deny', message: 'No' } },
      ],
    })
  })

  it('finds none on any route or in any event, even if the target repeats it or the settings change', async () => {
    const { url } = await startReceiver((response, { url, headers }) =>
      response.writeHead(404, { Location: url }).end(`Cannot POST ${url} for ${headers['x-team']}`))
    const [reader, writer] = [await the.client.newKey(true), await the.client.newKey()]
    const stream = await new Client(the.server).stream('/api/events', bearer(reader))
    await the.endpoint.patch(settingsFor(url))
    const deliveries = [await deliveryOf('?plain=1'), await deliveryOf('?rewrite=1')]

    for (const change of [{}, { forward: null, rules: null }]) {
      await the.endpoint.patch(change)
      for (const ids of deliveries) {
        expect((await readEverything(reader, ids)).filter(text => text.includes('planted'))).toEqual([])
      }
    }
    expect([stream.urls().length, stream.text.includes('planted')]).toEqual([2, false])
    const forWriter = (await readEverything(writer, deliveries[1])).join()
    for (const secret of ['plantedRewritePath', 'plantedHeader', 'plantedBody']) expect(forWriter).toContain(secret)
  })

  it.each(['mirror', 'proxy'])('still sees what a rewrite left alone, in %s mode', async (mode) => {
    const { url } = await startReceiver()
    const rules = [{ action: { type: 'rewrite', request: { headers: { 'X-Team': 'plantedHeader' } } } }]
    await the.endpoint.patch({ ...settingsFor(url, mode), rules })
    const { route, delivery } = await deliveryOf('')
    const reader = await the.client.newKey(true)

    const [shown] = (await callWith(reader, 'GET', route)).json
    expect(shown.url).toBe(`${url}/${MASK}`)
    expect(shown.request.rawHeaders).toEqual(expect.arrayContaining([['X-Own', 'kept'], ['X-Team', MASK]]))
    expect((await callWith(reader, 'GET', `${route}/${delivery}/body`)).json.text).toBe('hello')
    expect((await callWith(reader, 'GET', `${route}/${delivery}/response/body`)).json.text).toBe('ok')
  })

  it('is not given a compressed answer, in which an echo cannot be found', async () => {
    const { url } = await startReceiver(answering(404, { 'Content-Encoding': 'gzip' }, gzipSync('plantedPath')))
    await the.endpoint.patch(settingsFor(url))
    const { route, delivery } = await deliveryOf('')
    const reply = await callWith(await the.client.newKey(true), 'GET', `${route}/${delivery}/response/body`)
    expect(reply.json.text).toBe(MASK)
  })

  it('is shown none by the MCP server', async () => {
    await the.endpoint.patch(settingsFor((await startReceiver()).url))
    const params = { name: 'list_endpoints', arguments: { endpoint: the.endpoint.id } }
    const message = { jsonrpc: '2.0', id: 1, method: 'tools/call', params }
    const listWith = async key =>
      (await callWith(key, 'POST', '/mcp', message, { Accept: 'application/json, text/event-stream' })).text

    const forReader = await listWith(await the.client.newKey(true))
    expect([forReader.includes(MASK), forReader.includes('planted')]).toEqual([true, false])
    expect(await listWith(await the.client.newKey())).toContain('plantedPath')
  })
})

it('a key that may write gets all of the settings, and can send them back', async () => {
  const settings = settingsFor((await startReceiver()).url)
  await the.endpoint.patch(settings)
  const writer = await the.client.newKey()
  const shown = (await callWith(writer, 'GET', the.endpoint.api)).json
  expect(shown).toMatchObject({ ...settings, signature: { verifyToken: 'plantedToken' } })
  expect((await callWith(writer, 'PATCH', the.endpoint.api, shown)).status).toBe(200)
  expect(await the.client.get(the.endpoint.api)).toEqual(shown)
})
