import { readFileSync } from 'node:fs'
import { expect, it } from 'vitest'
import { expectRefusal, send } from '../../support/client.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer()
const HTML = { Accept: 'text/html' }

it('gives JSON errors to a browser too', async () => {
  for (const route of ['/api', '/api/nothing', `${the.endpoint.api}/nothing`]) expectRefusal(await the.client.call('GET', route, undefined, HTML), 404, /no route/)
  expectRefusal(await the.client.call('GET', '/api/token/nothing', undefined, HTML), 404, /No such endpoint/)
  expectRefusal(await the.client.call('GET', `${the.endpoint.api}/requests/nothing`), 404, /No such request/)
  expect((await the.client.call('GET', '/api/token/%zz')).json.statusCode).toBeLessThan(500)
})

it.each([['PUT', '/api/token', 'DELETE, GET, HEAD, POST'], ['GET', '/api/session/restore', 'POST'], ['PROPFIND', '/api/token/x/requests/y/raw', 'GET, HEAD'], ['POST', '/healthz', 'GET, HEAD']])(
  'refuses %s %s and names the methods that work',
  async (method, route, allow) => {
    const reply = await the.client.call(method, route, undefined, HTML)
    expectRefusal(reply, 405, new RegExp(allow))
    expect(reply.headers.allow).toBe(allow)
  },
)

it('gives no 200 to a webhook that was sent to the wrong place', async () => {
  for (const route of ['/', '/webhook']) expectRefusal(await the.client.call('POST', route, 'lost'), 404, /capture URLs begin with/)
  expect((await the.client.call('GET', '/webhook')).status).toBe(404)
})

it('tolerates a trailing slash', async () => {
  for (const route of ['/api/session/', '/api/token/', `${the.endpoint.api}/`, `${the.endpoint.api}/requests/?limit=1`, '/api/auth/status/', '/healthz/']) {
    expect(await the.client.call('GET', route)).toMatchObject({ status: 200, headers: { 'content-type': 'application/json' } })
  }
})

it('reports health and version without starting a session', async () => {
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'))
  for (const [route, body] of [['/healthz', { ok: true }], ['/ready', { ok: true }], ['/version', { name: 'tapline', version }]]) {
    const reply = await send(the.server.url + route)
    expect([reply.status, reply.json, reply.headers['set-cookie']]).toEqual([200, body, undefined])
    expect(await send(the.server.url + route, { method: 'HEAD' })).toMatchObject({ status: 200, text: '' })
  }
})

it('serves the console with scripts allowed by nonce alone, and unframeable', async () => {
  const { headers, text } = await send(the.server.url)
  const nonce = /script-src 'nonce-(\S+)' 'strict-dynamic';/.exec(headers['content-security-policy'])[1]
  expect(text).toContain(`<script nonce="${nonce}"`)
  expect(headers['content-security-policy']).toContain('frame-ancestors \'none\'')
})
