import { expect, it } from 'vitest'
import { parseConfig } from '#server/base/config/config.ts'
import { addressesOf } from '#server/base/http/addresses.ts'
import { send } from '../../support/client.ts'
import { ownServer } from '../../support/shared-server.ts'

it.each([
  ['false', '203.0.113.9', '10.0.0.1'],
  ['true', '198.51.100.1, 203.0.113.9', '203.0.113.9'],
  ['2', '192.0.2.1, 198.51.100.1, 203.0.113.9', '198.51.100.1'],
  ['5', '203.0.113.9', '203.0.113.9'],
  ['10.0.0.0/8, 172.16.0.1', '192.0.2.1, 203.0.113.9, 172.16.0.1', '203.0.113.9'],
  ['192.168.0.0/16', '203.0.113.9', '10.0.0.1'],
  ['true', '<script>', '10.0.0.1'],
  ['true', undefined, '10.0.0.1'],
  ['true', '203.0.113.9:4711', '203.0.113.9'],
  ['true', '[2001:db8::1]:4711', '2001:db8::1'],
])('with trust %s takes X-Forwarded-For %s as %s', (trust, forwarded, remoteIp) => {
  const request = { socket: { remoteAddress: '::ffff:10.0.0.1' }, headers: { 'x-forwarded-for': forwarded } }
  expect(addressesOf(request, parseConfig({ TRUST_PROXY_CLIENT_IP: trust }))).toEqual({ clientIp: '10.0.0.1', remoteIp })
})

it.each([[false, 'https://inner.example', '127.0.0.1'], [true, 'https://outer.example', '203.0.113.9']])('with trust %s is at %s', async (trust, origin, remoteIp) => {
  const { client, endpoint } = await ownServer({ TRUST_PROXY_CLIENT_IP: trust })
  const headers = { 'Host': 'inner.example', 'X-Forwarded-Host': 'outer.example', 'X-Forwarded-Proto': 'https', 'X-Forwarded-For': '203.0.113.9' }
  expect((await client.ok('GET', endpoint.api, undefined, headers)).json.payloadUrl).toBe(`${origin}/api/payload/${endpoint.friendlyId}`)
  expect(await endpoint.capture({ headers })).toMatchObject({ clientIp: '127.0.0.1', remoteIp })
})

it('works under a sub-path, whether or not the proxy strips it', async () => {
  const { server, client, endpoint } = await ownServer({ PUBLIC_URL: 'https://example.com/tools/tap' })
  const stripped = `http://127.0.0.1:${server.port}`
  expect(endpoint.payloadUrl).toBe(`https://example.com/tools/tap/api/payload/${endpoint.friendlyId}`)
  for (const base of [server.url, stripped]) {
    expect((await send(base + endpoint.target)).status).toBe(200)
    expect((await send(base)).text).toContain('src="/tools/tap/_nuxt/')
    expect((await send(`${base}/api/session`)).headers['set-cookie'][0]).toMatch(/Path=\/tools\/tap; HttpOnly; Secure/)
    expect((await send(`${base}/api/token`, { method: 'PUT' })).status).toBe(405)
  }
  expect((await client.ok('GET', `${endpoint.api}/requests?limit=1`)).headers.link).toMatch(/^<https:\/\/example\.com\/tools\/tap\/api\/token\//)
  expect((await client.call('POST', '/api/token', undefined, { Origin: 'https://example.com' })).status).toBe(200)
})
