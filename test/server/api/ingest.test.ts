import { randomBytes } from 'node:crypto'
import * as fc from 'fast-check'
import { expect, it } from 'vitest'
import { expectRefusal, sendRaw } from '../../support/client.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer({ MAX_BODY_BYTES: '4MiB' })
const ingest = (body, headers = undefined) => the.client.call('POST', `${the.endpoint.api}/ingest`, body, headers)

it('stores pasted text with the addresses given', async () => {
  const reply = await ingest({ raw: 'PUT https://api.example/a?b=1 HTTP/2\nX-Name: é\n\ncafé', clientIp: '192.0.2.5', remoteIp: '2001:db8::1' })
  const request = await the.endpoint.latest()
  expect(reply.json).toEqual({ ok: true, request: { id: request.id, method: 'PUT', url: 'https://api.example/a?b=1', createdAt: request.createdAt } })
  expect(request).toMatchObject({ source: 'ingest', response: null, httpVersion: '2', clientIp: '192.0.2.5', remoteIp: '2001:db8::1' })
  expect(String(await request.raw())).toBe('PUT https://api.example/a?b=1 HTTP/1.1\r\nHost: api.example\r\nX-Name: é\r\nContent-Length: 5\r\n\r\ncafé')
  expectRefusal(await the.client.call('GET', `${request.route}/response/body`), 404, /no response/)
})

it('tells JSON from a file when the type does not', async () => {
  for (const body of ['{"raw":"GET /json"}', 'GET /file']) await ingest(body, { 'Content-Type': 'application/x-www-form-urlencoded' })
  expect(await the.endpoint.list()).toMatchObject([{ url: '/file', clientIp: '127.0.0.1' }, { url: '/json' }])
})

it.each([
  [{}, 400, /raw must be the request as text/],
  [{ raw: '' }, 400, /no request here/],
  [{ raw: 'GET /\nnot a header' }, 400, /^Line 2: "not a header" is not a header/],
  [{ raw: 'GET /', clientIp: 'somewhere' }, 400, /clientIp must be an IPv4 or IPv6 address/],
  [{ raw: `POST /\n\n${'x'.repeat(5 << 20)}` }, 413, /MAX_BODY_BYTES/],
])('refuses bad input %#, and stores nothing', async (body, status, message) => {
  expectRefusal(await ingest(body), status, message)
  expect(await the.endpoint.list()).toEqual([])
})

it.each([['Content-Length: 3000000', '', ''], ['Transfer-Encoding: chunked', '2dc6c0\r\n', '\r\n0\r\nX-Sum: 1\r\n\r\n']])('streams a large file with %s', async (framing, before, after) => {
  const file = Buffer.concat([Buffer.from(`POST /big HTTP/1.1\r\n${framing}\r\n\r\n${before}`), randomBytes(3_000_000), Buffer.from(after)])
  expect((await (await the.endpoint.ingest(file)).raw()).equals(file)).toBe(true)
})

const bytesIn = (...ranges) => fc.oneof(...ranges.map(([min, max]) => fc.integer({ min, max }).map(code => String.fromCharCode(code))))
const field = fc.tuple(
  fc.stringMatching(/^[Xx][\w!#$%&'*+.^`|~-]{0,12}$/),
  fc.string({ unit: bytesIn([0x20, 0x7E], [0x80, 0xFF], [9, 9]), maxLength: 30 }).map(value => value.replace(/^[ \t]+|[ \t]+$/g, '')),
)
// Bodies made of what a parser could mistake for framing.
const tricky = fc.array(fc.constantFrom('\r\n', '\n', '\r', '0', '5', 'a', ' ', '\0', '\xEF\xBB\xBF', '\xFF\xFE', 'GET / HTTP/1.1', '###'), { maxLength: 12 }).map(parts => Buffer.from(parts.join(''), 'latin1'))
const anyRequest = fc.record({
  method: fc.constantFrom('GET', 'POST', 'DELETE', 'PROPFIND', 'M-SEARCH'),
  suffix: fc.string({ unit: bytesIn([0x21, 0x7E]), maxLength: 30 }),
  headers: fc.array(field, { maxLength: 6 }),
  body: fc.oneof(tricky, fc.uint8Array({ maxLength: 300 }).map(bytes => Buffer.from(bytes))),
  trailers: fc.option(fc.array(field, { maxLength: 3 })),
})

it('changes no byte from the wire to a download, nor from there through ingest', async () => {
  const copy = await the.client.endpoint()
  const lines = fields => fields.map(pair => `${pair.join(': ')}\r\n`).join('')
  await fc.assert(fc.asyncProperty(anyRequest, async ({ method, suffix, headers, body, trailers }) => {
    const rawHeaders = [...headers, trailers ? ['Transfer-Encoding', 'chunked'] : ['Content-Length', String(body.length)]]
    const content = body.toString('latin1')
    const framed = trailers ? `${body.length > 0 ? `${body.length.toString(16)}\r\n${content}\r\n` : ''}0\r\n${lines(trailers)}\r\n` : content
    const url = `${the.endpoint.target}/${suffix}`
    const wire = Buffer.from(`${method} ${url} HTTP/1.1\r\n${lines(rawHeaders)}\r\n${framed}`, 'latin1')
    await sendRaw(the.server, wire)

    const download = await (await the.endpoint.latest()).raw()
    const ingested = await copy.ingest(download)
    expect(download).toEqual(wire)
    expect(ingested).toMatchObject({ method, url, rawHeaders, trailers: trailers ?? [] })
    expect([await ingested.bytes(), await ingested.raw()]).toEqual([body, wire])
  }), { numRuns: 150 })
})
