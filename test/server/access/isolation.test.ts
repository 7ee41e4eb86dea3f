import { describe, expect, it } from 'vitest'
import { Client, expectRefusal, send, sendRaw } from '../../support/client.ts'
import { API_ROUTES } from '../../support/routes.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer({ ENABLE_LLM_ENDPOINT: 'true' })

describe('another tenant', () => {
  it.each(API_ROUTES.filter(({ path }) => path.includes('{token}')))('gets 404 from $method $path', async ({ method, path }) => {
    const request = await the.endpoint.capture({ body: 'mine' })
    const before = await the.client.get('/api/token')
    const other = new Client(the.server)
    const own = await other.endpoint()
    const endpoints = [the.endpoint.id, the.endpoint.friendlyId, ...path.includes('{request}') ? [own.id] : []]
    for (const endpoint of endpoints) {
      const route = path.replace('{token}', endpoint).replace('{request}', request.id).replace(/\{\w+\}/g, '0')
      expectRefusal(await other.call(method, route, method === 'GET' ? undefined : {}), 404, /^No such/)
    }
    expect([await the.client.get('/api/token'), await the.endpoint.latest()]).toEqual([before, request])
  })

  it('hears nothing, live or replayed, and learns nothing from seq', async () => {
    const other = new Client(the.server)
    const own = await other.endpoint()
    await the.endpoint.flood(3)
    const stream = await other.stream('/api/events', { 'Last-Event-ID': '0' })
    await the.endpoint.send()
    await the.client.ok('DELETE', '/api/token')
    await own.send({}, '?own')
    await expect.poll(stream.urls).toEqual(['own'])
    expect(stream.events).toMatchObject([{ request: { seq: 1 } }])
  })
})

describe('a visitor\'s cookies', () => {
  const captureCookies = async (...lines) => {
    await sendRaw(the.server, `GET ${the.endpoint.target} HTTP/1.1\r\n${lines.map(line => `Cookie: ${line}\r\n`).join('')}\r\n`)
    return (await the.endpoint.latest()).rawHeaders.map(([, value]) => value)
  }

  it('lose ours, wherever it stands, and keep the rest as sent', async () => {
    const ours = (await new Client(the.server).endpoint()).client.cookie
    expect(await captureCookies(`a=1;b=2;  ${ours}; session=theirs`, `${ours}; c="3"`, ours, `d=4; ${ours}`)).toEqual(['a=1;b=2; session=theirs', 'c="3"', 'd=4'])
    expect((await the.endpoint.ingest(`GET /\nCookie: ${ours}; e=5`)).rawHeaders).toEqual([['Cookie', 'e=5']])
  })

  it('keep one that only looks like ours', async () => {
    const lookalike = `${the.client.cookie.slice(0, -6)}AAAAAA`
    expect(await captureCookies(`x=1;  ${lookalike};`)).toEqual([`x=1;  ${lookalike};`])
  })
})

describe('a foreign page', () => {
  it.each(API_ROUTES.filter(({ method }) => method !== 'GET'))('cannot $method $path', async ({ method, path }) => {
    for (const Origin of ['https://evil.example', 'null', 'http://127.0.0.1:1']) {
      expectRefusal(await the.client.call(method, path.replace('{token}', the.endpoint.id), {}, { Origin }), 403, /origin/)
    }
  })

  it('cannot swap the visitor\'s session for a new one', async () => {
    const reply = await send(`${the.server.url}/api/token`, { method: 'POST', headers: { Origin: 'https://evil.example' } })
    expect([reply.status, reply.headers['set-cookie']]).toEqual([403, undefined])
  })

  it('is told apart from our own page, also behind a proxy that rewrites Host', async () => {
    for (const headers of [{ Origin: the.server.url }, { 'Origin': 'https://hooks.example', 'Sec-Fetch-Site': 'same-origin' }]) {
      expect((await the.client.call('POST', '/api/token', undefined, headers)).status).toBe(200)
    }
  })
})
