import { expect, it } from 'vitest'
import { Client, expectRefusal, JSON_TYPE, send } from '../../support/client.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer()
const captureStatus = async name => (await send(`${the.server.url}/api/payload/${name}`)).status

it('starts an endpoint with the documented fields', async () => {
  const { id, friendlyId } = the.endpoint
  expect(await the.client.get(`/api/token/${friendlyId}`)).toMatchObject({
    id,
    friendlyId: expect.stringMatching(/^[\dA-Za-z]{10}$/),
    sessionId: (await the.client.get('/api/session')).id,
    name: null,
    payloadUrl: `${the.server.url}/api/payload/${friendlyId}`,
    responseEnabled: false,
    responseStatus: 200,
    responseHeaders: null,
    responseBody: null,
    evicted: 0,
  })
})

it('lists newest first, with counts and the headers as a string', async () => {
  const newer = await the.client.endpoint({ name: ' Shop ', headers: { A: '1' } })
  await the.endpoint.send()
  expect(await the.client.get('/api/token')).toMatchObject([
    { id: newer.id, name: 'Shop', responseHeaders: '{"A":"1"}', _count: { requests: 0 } },
    { id: the.endpoint.id, responseHeaders: null, _count: { requests: 1 } },
  ])
})

it('takes either spelling, keeps omitted fields and clears with null', async () => {
  const patch = async changes => (await the.client.ok('PATCH', the.endpoint.api, changes)).json
  expect(await patch({ enabled: true, status: 201, headers: { A: '1' }, body: 'one' })).toEqual({ ok: true })
  await patch({ responseHeaders: '{"B":["2","3"]}', responseStatus: 202 })
  expect(await the.client.get(the.endpoint.api)).toMatchObject({ responseEnabled: true, responseStatus: 202, responseHeaders: { B: ['2', '3'] }, responseBody: 'one' })
  await patch({ headers: null, responseBody: null })
  expect(await the.client.get(the.endpoint.api)).toMatchObject({ responseStatus: 202, responseHeaders: null, responseBody: null })
})

it('takes back what either GET returns', async () => {
  const endpoint = await the.client.endpoint({ enabled: true, headers: { A: '1' }, body: 'b', name: 'n' })
  const before = await the.client.get(endpoint.api)
  for (const returned of [before, (await the.client.get('/api/token'))[0]]) await the.client.ok('PATCH', endpoint.api, returned)
  expect(await the.client.get(endpoint.api)).toEqual(before)

  await the.client.ok('PATCH', endpoint.api, { ...before, status: 404 })
  expect((await endpoint.send()).status).toBe(404)
})

it.each([
  [{ status: 199 }, /^status must be a whole number from 200 to 599\.$/],
  [{ responseStatus: 600 }, /responseStatus must/],
  [{ status: 200.5 }, /status must/],
  [{ enabled: 'yes' }, /enabled must be true or false/],
  [{ headers: 'X-A: 1' }, /headers must be an object/],
  [{ headers: ['a'] }, /headers must be an object/],
  [{ headers: { A: { b: 1 } } }, /headers\.A must be a string or an array/],
  [{ headers: { 'A B': '1' } }, /"A B", which HTTP does not allow/],
  [{ headers: { A: 'a\r\nB: b' } }, /line break/],
  [{ headers: { A: '→' } }, /Latin-1/],
  [{ headers: { A: 'a'.repeat(20_000) } }, /16 KiB/],
  [{ body: { a: 1 } }, /send it as a string/],
  [{ body: 'é'.repeat(600_000) }, /1 MiB/],
  [{ friendlyId: 'a/b' }, /letters, digits/],
  [{ friendlyId: '7089cf79-12ca-4b40-926f-17c68123666d' }, /UUID/],
  [{ stauts: 200 }, /Unknown field "stauts"/],
])('refuses %j and changes nothing', async (changes, message) => {
  const before = await the.client.get('/api/token')
  expectRefusal(await the.client.call('PATCH', the.endpoint.api, { name: 'changed', ...changes }), 400, message)
  expectRefusal(await the.client.call('POST', '/api/token', changes), 400, message)
  expect(await the.client.get('/api/token')).toEqual(before)
})

it('says what is wrong with a body that is not a JSON object', async () => {
  expectRefusal(await the.client.call('PATCH', the.endpoint.api, '{"status":', JSON_TYPE), 400, /not valid JSON/)
  expectRefusal(await the.client.call('PATCH', the.endpoint.api, '[]', JSON_TYPE), 400, /must be a JSON object/)
  expectRefusal(await the.client.call('PATCH', the.endpoint.api, ' '.repeat(9 << 20), JSON_TYPE), 413, /8 MiB/)
})

it('reads JSON that PowerShell saved, or that curl called a form', async () => {
  await the.client.ok('PATCH', the.endpoint.api, Buffer.from('\uFEFF{"name":"é"}', 'utf16le'), { 'Content-Type': 'application/x-www-form-urlencoded' })
  expect((await the.client.get(the.endpoint.api)).name).toBe('é')
})

it('moves to a chosen URL, and keeps the old one from other tenants', async () => {
  const other = new Client(the.server)
  const generated = the.endpoint.friendlyId
  expect(await captureStatus(generated)).toBe(200)
  await the.client.ok('PATCH', the.endpoint.api, { friendlyId: 'shop-hooks' })
  expect([await captureStatus('shop-hooks'), await captureStatus(generated)]).toEqual([200, 404])

  expectRefusal(await the.client.call('POST', '/api/token', { friendlyId: 'shop-hooks' }), 409, /in use or reserved/)
  await the.client.ok('DELETE', the.endpoint.api)
  expect(await captureStatus('shop-hooks')).toBe(404)
  for (const friendlyId of [generated, 'shop-hooks']) expectRefusal(await other.call('POST', '/api/token', { friendlyId }), 409, /in use or reserved/)
  expect((await the.client.endpoint({ friendlyId: 'shop-hooks' })).payloadUrl).toMatch(/\/shop-hooks$/)
})

it('deletes all of a session\'s endpoints, and nobody else\'s', async () => {
  const foreign = await new Client(the.server).endpoint()
  await the.endpoint.flood(600)
  await the.client.endpoint()
  expect((await the.client.ok('DELETE', '/api/token')).json).toEqual({ ok: true })
  expect(await the.client.get('/api/token')).toEqual([])
  expect([(await the.endpoint.send()).status, (await foreign.send()).status]).toEqual([404, 200])
})
