import { describe, expect, it } from 'vitest'
import { bearer, Client, expectRefusal } from '../../support/client.ts'
import { API_ROUTES } from '../../support/routes.ts'
import { startServer } from '../../support/server.ts'
import { filesHolding } from '../../support/services.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer()

const withKey = (key, method, route, body = undefined) => new Client(the.server).call(method, route, body, bearer(key))

describe('a key', () => {
  it('is shown once, is stored hashed, and stands for its session without a cookie', async () => {
    const created = await the.client.call('POST', '/api/keys', { name: ' CI ' })
    expect([created.status, await the.client.get('/api/keys')]).toEqual([201, [{ id: created.json.id, name: 'CI', readOnly: false, createdAt: created.json.createdAt, lastUsedAt: null }]])
    const reply = await new Client(the.server).call('PATCH', the.endpoint.api, { name: 'by key' }, { ...bearer(created.json), Origin: 'https://elsewhere.example' })
    expect([reply.status, reply.headers['set-cookie'], filesHolding(the.server.folder, created.json.key)]).toEqual([200, undefined, []])
    expect((await the.client.get('/api/keys'))[0].lastUsedAt).toMatch(/^20/)
  })

  it('outranks a cookie, and is refused even beside a good one', async () => {
    const other = new Client(the.server)
    const key = await other.newKey()
    expectRefusal(await the.client.call('GET', the.endpoint.api, undefined, bearer(key)), 404, /No such endpoint/)
    expectRefusal(await the.client.call('DELETE', `/api/keys/${key.id}`), 404, /No such key/)
    for (const key of ['tpl_wrong', '']) expectRefusal(await the.client.call('GET', '/api/token', undefined, bearer({ key })), 401, /key is not valid/)
  })

  it('that is read-only writes nowhere, and does not learn the friendly ID', async () => {
    const key = await the.client.newKey(true)
    for (const { method, path } of API_ROUTES.filter(({ method }) => method !== 'GET')) expectRefusal(await withKey(key, method, path.replace('{token}', the.endpoint.id), {}), 403, /read-only/)
    expect((await withKey(key, 'GET', '/api/session')).json).toMatchObject({ id: the.endpoint.sessionId, friendlyId: null })
  })

  it('closes its own streams when it is revoked, and no others', async () => {
    const [revoked, kept] = [await the.client.newKey(), await the.client.newKey()]
    const streams = await Promise.all([revoked, kept].map(key => new Client(the.server).stream('/api/events', bearer(key))))
    await the.client.ok('DELETE', `/api/keys/${revoked.id}`)
    await the.endpoint.send({}, '?after')
    await expect.poll(() => streams.map(stream => [stream.isClosed, stream.urls()])).toEqual([[true, []], [false, ['after']]])
    expect((await withKey(revoked, 'GET', '/api/token')).status).toBe(401)
  })

  it('stands for the login too, on the shared routes as well', async () => {
    const client = new Client(await startServer({ AUTH_USERNAME: 'a', AUTH_PASSWORD: 'b', ENABLE_LLM_ENDPOINT: 'true' }))
    await client.ok('POST', '/api/auth/login', { username: 'a', password: 'b' })
    const [key, stranger] = [await client.newKey(), new Client(client.server)]
    expect((await stranger.ok('GET', '/api/auth/status', undefined, bearer(key))).json).toEqual({ authenticated: true, required: true })
    for (const route of ['/api/token', '/api/llm/token']) expect([(await stranger.call('POST', route)).status, (await stranger.call('POST', route, undefined, bearer(key))).status]).toEqual([401, 200])
  })

  it.each([[{}, /name must say what/], [{ name: ' ' }, /must not be empty/], [{ name: 'a', readonly: true }, /Unknown field "readonly"/]])('is not made from %j', async (body, message) => {
    expectRefusal(await the.client.call('POST', '/api/keys', body), 400, message)
  })
})

describe('a session', () => {
  it('that is rotated keeps this browser and its keys, and loses the old ID and the other browsers', async () => {
    const [old, other, key] = [await the.client.get('/api/session'), new Client(the.server), await the.client.newKey()]
    await other.ok('POST', '/api/session/restore', { sessionId: old.friendlyId })
    const [browserStream, keyStream] = [await other.stream(), await new Client(the.server).stream('/api/events', bearer(key))]
    const rotated = (await the.client.ok('POST', '/api/session/rotate')).json

    expect([rotated.id, rotated.friendlyId === old.friendlyId]).toEqual([old.id, false])
    await expect.poll(() => [browserStream.isClosed, keyStream.isClosed]).toEqual([true, false])
    expect([await the.client.get('/api/token'), (await withKey(key, 'GET', '/api/token')).json, await other.get('/api/token')].map(list => list.length)).toEqual([1, 1, 0])
    expect((await other.call('POST', '/api/session/restore', { sessionId: old.friendlyId })).status).toBe(404)
    await other.ok('POST', '/api/session/restore', { sessionId: rotated.friendlyId })
    expect(await other.get('/api/token')).toHaveLength(1)
  })

  it('that is deleted takes its endpoints, keys and streams along', async () => {
    const [{ friendlyId }, key, stream] = [await the.client.get('/api/session'), await the.client.newKey(), await the.client.stream()]
    await the.endpoint.flood(300)
    await the.client.ok('DELETE', '/api/session')
    const replies = [await the.endpoint.send(), await withKey(key, 'GET', '/api/token'), await the.client.call('POST', '/api/session/restore', { sessionId: friendlyId })]
    expect(replies.map(({ status }) => status)).toEqual([404, 401, 404])
    await expect.poll(() => stream.isClosed).toBe(true)
  })
})
