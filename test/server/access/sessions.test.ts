import { expect, it } from 'vitest'
import { FRIENDLY_ID_BITS } from '#server/identity/friendly-id.ts'
import { Client, expectRefusal, send } from '../../support/client.ts'
import { ownServer, useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer()
const restore = (client, sessionId, headers = undefined) => client.call('POST', '/api/session/restore', { sessionId }, headers)

it('gives a first caller a session and a cookie that slides', async () => {
  const client = new Client(the.server)
  const [first, second] = [await client.ok('GET', '/api/session'), await client.ok('GET', '/api/session')]
  expect(first.json).toEqual({ id: expect.stringMatching(/^[\da-f-]{36}$/), friendlyId: expect.stringMatching(/^([a-z]+-){3}[\da-z]{8}$/), createdAt: expect.any(String), lastAccessedAt: expect.any(String) })
  expect(second.json.id).toBe(first.json.id)
  for (const { headers } of [first, second]) expect(headers['set-cookie']).toEqual([expect.stringMatching(/^session=[\w.-]+; Max-Age=2592000; Path=\/; HttpOnly; SameSite=Lax$/)])
})

it('puts at least 60 bits in a friendly ID', () => {
  expect(FRIENDLY_ID_BITS).toBeGreaterThanOrEqual(60)
})

it('marks the cookie Secure only when the public scheme is https', async () => {
  expect((await send(`${the.server.url}/api/session`, { headers: { 'X-Forwarded-Proto': 'https' } })).headers['set-cookie'][0]).toContain('Secure')
})

it('restores however the friendly ID was typed', async () => {
  const { id, friendlyId } = await the.client.get('/api/session')
  for (const typed of [friendlyId, ` ${friendlyId.toUpperCase()}\n`, friendlyId.replaceAll('-', '  '), friendlyId.replaceAll('-', '–')]) {
    const other = new Client(the.server)
    expect((await restore(other, typed)).json).toEqual({ ok: true, success: true, sessionId: friendlyId })
    expect((await other.get('/api/session')).id).toBe(id)
  }
})

it('takes neither an id nor an altered cookie as a credential', async () => {
  const { id, friendlyId } = await the.client.get('/api/session')
  const [header, claims, signature] = (await new Client(the.server).ok('GET', '/api/session')).headers['set-cookie'][0].split(/[=;]/)[1].split('.')
  const victim = the.client.cookies.get('session').split('.')[1]
  for (const value of [id, friendlyId, `${header}.${victim}.${signature}`, `${header}.${victim}.`, `${btoa('{"alg":"none"}')}.${victim}.`, claims]) {
    expect((await send(`${the.server.url}/api/session`, { headers: { Cookie: `session=${value}` } })).json.id).not.toBe(id)
  }
  expectRefusal(await restore(new Client(the.server), id), 404, /No session/)
})

it('finds its cookie behind another application\'s of the same name', async () => {
  expect((await send(`${the.server.url}/api/session`, { headers: { Cookie: `session=theirs; ${the.client.cookie}` } })).json.id).toBe(the.endpoint.sessionId)
})

it('throttles misses by address, parallel ones too, and never hits', async () => {
  const { client } = await ownServer({ TRUST_PROXY_CLIENT_IP: true })
  const { friendlyId } = await client.get('/api/session')
  const from = address => ({ 'X-Forwarded-For': address })
  for (let n = 0; n < 15; n++) expect((await restore(client, friendlyId, from('2001:db8::1'))).status).toBe(200)

  const guesses = await Promise.all(Array.from({ length: 25 }, (_, n) => restore(client, `guess-${n}`, from(`2001:db8::${n + 1}`))))
  expect(guesses.filter(reply => reply.status === 404)).toHaveLength(10)
  const blocked = await restore(client, friendlyId, from('2001:db8::1'))
  expectRefusal(blocked, 429, /Try again in \d+ seconds/)
  expect(Number(blocked.headers['retry-after'])).toBeGreaterThan(0)
  expect((await restore(client, friendlyId, from('192.0.2.1'))).status).toBe(200)
})

it('refuses to restore when that is turned off', async () => {
  const { client } = await ownServer({ SESSION_RESTORE_ENABLED: 'Off' })
  expectRefusal(await restore(client, (await client.get('/api/session')).friendlyId), 403, /SESSION_RESTORE_ENABLED/)
})

it('keeps cookies across a restart, and ends them with a new APP_SECRET', async () => {
  const { server, client, endpoint } = await ownServer()
  await server.stop()
  const restarted = await server.again()
  expect((await client.get('/api/session')).id).toBe(endpoint.sessionId)
  await restarted.stop()
  await server.again({ APP_SECRET: 'another secret altogether' })
  expect((await client.get('/api/session')).id).not.toBe(endpoint.sessionId)
})
