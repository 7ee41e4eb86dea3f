import { randomBytes } from 'node:crypto'
import { METHODS } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, it } from 'vitest'
import { ALL_BYTES, connect, range, sendRaw } from '../../support/client.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer()

it('keeps header case, order, repeats, empty values and bytes', async () => {
  const pairs = [['hOsT', 'x'], ['X_A', '1'], ['x-a', '2'], ['X-A', '3'], ['Authorization', 'one'], ['Authorization', 'two'], ['Cookie', 'a=1'], ['Cookie', 'b=2'],
    ['X-Empty', ''], ['X-Bytes', 'caf\xC3\xA9 \xFF\xA0'], ['__proto__', 'p'], ['Content-Length', '2']]
  const text = `POST ${the.endpoint.target} HTTP/1.1\r\n${pairs.map(pair => `${pair.join(': ')}\r\n`).join('')}\r\nhi`
  await sendRaw(the.server, text)

  const request = await the.endpoint.latest()
  expect(request.rawHeaders).toEqual(pairs)
  expect((await request.raw()).toString('latin1')).toBe(text)
  expect(request.headers).toContain('"x-a":"2, 3","authorization":"one, two","cookie":"a=1; b=2"')
  expect(request.headers).toContain('"__proto__":"p"')
})

it('keeps more headers than Node would by default', async () => {
  await sendRaw(the.server, `GET ${the.endpoint.target} HTTP/1.1\r\n${range(3000).map(n => `h${n}: v\r\n`).join('')}\r\n`)
  expect((await the.endpoint.latest()).rawHeaders).toHaveLength(3000)
})

it.each(['/', '/v1/a%2Fb?a=1&a=2&b.c=%2B&d&e=%zz', '//double//../dots', '?', '/%', '/a;b=c#fragment'])('keeps the target ending in %s', async (suffix) => {
  expect((await the.endpoint.capture({}, suffix)).url).toBe(the.endpoint.target + suffix)
})

it('keeps a target in absolute form, and HTTP/1.0 without a Host', async () => {
  await sendRaw(the.server, `GET http://hooks.example${the.endpoint.target}/x HTTP/1.0\r\n\r\n`)
  expect(await the.endpoint.latest()).toMatchObject({ url: `http://hooks.example${the.endpoint.target}/x`, httpVersion: '1.0', rawHeaders: [] })
})

it('stores every method that Node parses, with its body', async () => {
  for (const method of METHODS) {
    expect(await sendRaw(the.server, `${method} ${the.endpoint.target} HTTP/1.1\r\nHost: x\r\nContent-Length: ${method.length}\r\n\r\n${method}`)).toContain('200 OK')
    const request = await the.endpoint.latest()
    expect([request.method, String(await request.bytes())]).toEqual([method, method])
  }
})

it('stores a CONNECT, and opens no tunnel', async () => {
  const wire = await connect(the.server)
  wire.write(`CONNECT ${the.endpoint.target} HTTP/1.1\r\nHost: x\r\n\r\n`)
  await expect.poll(() => wire.isClosed).toBe(true)
  expect(wire.statuses()).toEqual([200])
  expect(await the.endpoint.latest()).toMatchObject({ method: 'CONNECT', outcome: 'complete' })
})

it('keeps a chunked body and its trailers', async () => {
  const head = `POST ${the.endpoint.target} HTTP/1.1\r\nHost: x\r\nTransfer-Encoding: chunked\r\n\r\n`
  await sendRaw(the.server, head, '2;ext=1\r\nab\r\n1\r\nc\r\n0\r\nX-Sum: 9\r\nx-sum: 10\r\n\r\n')
  const request = await the.endpoint.latest()
  expect(request).toMatchObject({ contentLength: 3, trailers: [['X-Sum', '9'], ['x-sum', '10']] })
  expect(String(await request.raw())).toBe(`${head}3\r\nabc\r\n0\r\nX-Sum: 9\r\nx-sum: 10\r\n\r\n`)
})

it('invites the body of Expect: 100-continue, and stores any other expectation', async () => {
  const wire = await connect(the.server)
  wire.write(`PUT ${the.endpoint.target} HTTP/1.1\r\nHost: x\r\nExpect: 100-continue\r\nContent-Length: 4\r\n\r\n`)
  await wire.until(/100 Continue/)
  wire.write('body', `PUT ${the.endpoint.target} HTTP/1.1\r\nHost: x\r\nExpect: miracles\r\nContent-Length: 4\r\n\r\nmore`)
  await expect.poll(wire.statuses).toEqual([100, 200, 200])
  expect(await Promise.all((await the.endpoint.list()).map(async request => String(await request.bytes())))).toEqual(['more', 'body'])
})

it.each(['websocket', 'h2c'])('treats an offer to upgrade to %s as a plain request', async (protocol) => {
  const wire = await connect(the.server)
  const offer = `Host: x\r\nConnection: Upgrade\r\nUpgrade: ${protocol}\r\n`
  wire.write(`POST ${the.endpoint.target}?1 HTTP/1.1\r\n${offer}Content-Length: 5\r\n\r\nhello`)
  await wire.until(/200 OK/)
  wire.write(`GET ${the.endpoint.target}?2 HTTP/1.1\r\n${offer}\r\n`)
  await expect.poll(wire.statuses).toEqual([200, 200])
  const [second, first] = await the.endpoint.list()
  expect([String(await first.bytes()), second.rawHeaders.at(-1)]).toEqual(['hello', ['Upgrade', protocol]])
})

it('answers a sender that half-closes, as nc does', async () => {
  const wire = await connect(the.server)
  wire.socket.end(`POST ${the.endpoint.target} HTTP/1.1\r\nHost: x\r\nContent-Length: 2\r\n\r\nhi`)
  await wire.until(/200 OK/)
  expect(await the.endpoint.latest()).toMatchObject({ outcome: 'complete', contentLength: 2 })
})

it('stores pipelined requests in their order', async () => {
  await the.endpoint.flood(300, 'x')
  expect(await the.endpoint.urls('?after=0')).toEqual(range(300))
})

it.each([1, 256, 256 * 1024, 256 * 1024 + 1, 12 * 1024 * 1024])('gives back a body of %i bytes', async (size) => {
  const body = size === 256 ? ALL_BYTES : randomBytes(size)
  const request = await the.endpoint.capture({ body })
  expect(request.contentLength).toBe(size)
  expect((await request.bytes()).equals(body)).toBe(true)
})

it.each(['body/download', 'raw?download=1'])('gives a reader that keeps pausing every byte of %s', async (route) => {
  const body = randomBytes(24 * 1024 * 1024)
  const [request, { key }] = [await the.endpoint.capture({ body }), await the.client.newKey()]
  const reply = await fetch(`${the.server.url}${request.route}/${route}`, { headers: { Authorization: `Bearer ${key}` } })
  const chunks = []
  for await (const chunk of reply.body) if (chunks.push(chunk) % 50 === 1) await sleep(20)
  expect(Buffer.concat(chunks).subarray(-body.length).equals(body)).toBe(true)
})

it('describes a request in the documented shape', async () => {
  const request = await the.endpoint.capture({ headers: { 'Content-Type': 'text/plain' }, body: 'hi' })
  expect(request).toEqual({
    id: expect.stringMatching(/^[\da-f-]{36}$/),
    tokenId: the.endpoint.id,
    sessionId: the.endpoint.sessionId,
    method: 'POST',
    url: the.endpoint.target,
    headers: expect.stringContaining('"content-type":"text/plain"'),
    contentType: 'text/plain',
    contentLength: 2,
    isBinary: false,
    clientIp: '127.0.0.1',
    remoteIp: '127.0.0.1',
    bodyPath: expect.stringMatching(/^[\w-]+\.pack$/),
    createdAt: expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/),
    seq: 1,
    httpVersion: '1.1',
    rawHeaders: expect.arrayContaining([['Content-Type', 'text/plain']]),
    trailers: [],
    outcome: 'complete',
    quirks: [],
    source: 'capture',
    label: null,
    pinned: false,
    note: null,
    signature: null,
    mirror: null,
    deliveryCount: 0,
    redacted: false,
    response: { status: 200, rawHeaders: expect.arrayContaining([['Content-Length', '0']]), contentLength: 0, durationMs: expect.any(Number), error: null },
  })
  expect(await the.endpoint.capture({ method: 'GET' })).toMatchObject({ bodyPath: null, contentLength: 0, isBinary: false, contentType: 'application/octet-stream' })
})
