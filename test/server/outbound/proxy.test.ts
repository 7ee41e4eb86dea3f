import { randomBytes } from 'node:crypto'
import https from 'node:https'
import { gzipSync } from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { newCertificate } from '../../support/certificate.ts'
import { ALL_BYTES, Client, connect, expectRefusal, range, sendRaw } from '../../support/client.ts'
import { answering, deadReceiver, LOOPBACK_ALLOWED, startReceiver } from '../../support/receiver.ts'
import { ownServer, useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer(LOOPBACK_ALLOWED)

async function proxyTo(answer = undefined, { path = '', endpoint = the.endpoint } = {}) {
  const receiver = await startReceiver(answer)
  await endpoint.patch({ forward: { url: receiver.url + path, mode: 'proxy' } })
  return receiver
}

describe.each(['proxy', 'mirror'])('what a %s sends', (mode) => {
  async function forward(path, ...wire) {
    const receiver = await startReceiver()
    await the.endpoint.patch({ forward: { url: receiver.url + path, mode } })
    await sendRaw(the.server, ...wire)
    await expect.poll(() => receiver.received).toHaveLength(1)
    return { ...receiver.received[0], host: `127.0.0.1:${receiver.port}` }
  }

  it('is the request byte for byte, less what concerns the connection', async () => {
    const head = [
      `PATCH ${the.endpoint.target}/a//b%2f/./c?x=%zz&y=a+b HTTP/1.1`, 'x-MiXed: 1', 'hOsT: tapline', 'Connection: X-Hop, keep-alive', 'X-Hop: 1', 'X-mixed: \xC3\xA9\xFF',
      'content-LENGTH: 256', 'TE: trailers', 'Expect: 100-continue', 'Proxy-Authorization: Basic eA==', 'Authorization: Bearer t', 'X-Empty:', `Cookie: a=1; ${the.client.cookie}`,
    ]
    const got = await forward('/base/?key=1', `${head.join('\r\n')}\r\n\r\n`, ALL_BYTES)
    expect(got).toMatchObject({ method: 'PATCH', url: '/base/a//b%2f/./c?key=1&x=%zz&y=a+b', body: ALL_BYTES })
    expect(got.rawHeaders).toEqual([
      ['x-MiXed', '1'], ['hOsT', got.host], ['X-mixed', '\xC3\xA9\xFF'], ['content-LENGTH', '256'], ['Authorization', 'Bearer t'], ['X-Empty', ''], ['Cookie', 'a=1'],
      ['Via', expect.stringMatching(/^1\.1 tapline-\w{12}$/)], ['Connection', 'keep-alive'],
    ])
  })

  it('keeps trailers', async () => {
    const got = await forward('/', `POST ${the.endpoint.target} HTTP/1.1\r\nTransfer-Encoding: chunked\r\nTrailer: X-Sum\r\n\r\n2\r\nab\r\n0\r\nX-Sum: 1\r\n\r\n`)
    expect([got.url, String(got.body), got.trailers, got.headers.trailer]).toEqual(['/', 'ab', [['X-Sum', '1']], 'X-Sum'])
  })

  it('keeps the bytes of a file name, and a body on a GET', async () => {
    const got = await forward('/hook', `GET ${the.endpoint.target} HTTP/1.1\r\nContent-Length: 1\r\nContent-Disposition: attachment; filename="\xC3\xA9"\r\n\r\nx`)
    expect([got.url, got.headers['content-disposition'], String(got.body)]).toEqual(['/hook', 'attachment; filename="\xC3\xA9"', 'x'])
  })

  it('keeps a large body, and gives a chunked one its length', async () => {
    const body = randomBytes(3 << 20)
    const got = await forward('', `POST ${the.endpoint.target} HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n${body.length.toString(16)}\r\n`, body, '\r\n0\r\n\r\n')
    expect([got.body.equals(body), got.headers['content-length']]).toEqual([true, String(body.length)])
  })
})

describe('a proxy', () => {
  it('gives the sender the target\'s answer, made safe for our origin, and has stored it by then', async () => {
    const body = gzipSync(randomBytes(600_000))
    await proxyTo(answering(201, ['Content-Encoding', 'gzip', 'Set-Cookie', 'a=1', 'Set-Cookie', 'session=x', 'x-Odd', '\xE9', 'Clear-Site-Data', '"*"', 'Content-Length', body.length], body))
    const stream = await the.client.stream()
    const reply = await the.endpoint.send()
    expect([reply.status, reply.bytes.equals(body), reply.headers['clear-site-data']]).toEqual([201, true, undefined])
    expect(reply.headers).toMatchObject({ 'set-cookie': ['a=1'], 'x-odd': '\xE9', 'content-security-policy': 'sandbox', 'content-encoding': 'gzip' })

    const request = await the.endpoint.latest()
    expect([request.response, (await request.answer()).equals(body)]).toMatchObject([{ status: 201, by: 'target', error: null, contentLength: body.length }, true])
    await expect.poll(() => stream.events.map(event => [event.type, event.request.response?.status])).toEqual([['request.received', undefined], ['request.updated', 201]])
  })

  it('passes on a chunked answer that came in one packet, and has stored it by its end', async () => {
    await proxyTo((response) => {
      response.write('one ')
      response.write('two ')
      response.end('three')
    })
    const reply = await the.endpoint.send({ body: 'asked' })
    const stored = await (await the.endpoint.latest()).answer()
    expect([reply.headers['transfer-encoding'], reply.text, String(stored)]).toEqual(['chunked', 'one two three', 'one two three'])
  })

  it('streams, with the request stored before the first byte', async () => {
    const { promise: opened, resolve } = Promise.withResolvers()
    await proxyTo(response => resolve(response.writeHead(200, { 'Content-Type': 'text/event-stream', 'X-Odd': '\xE9', 'Trailer': 'X-Sum' })))
    const wire = await connect(the.server)
    wire.write(`GET ${the.endpoint.target} HTTP/1.1\r\n\r\n`)
    const target = await opened
    target.write(Buffer.alloc(0))
    await wire.until(/X-Odd: \xE9\r\n/)
    expect((await the.endpoint.latest()).response).toBeNull()
    target.write('data: 1\n\n')
    await wire.until(/data: 1/)
    target.addTrailers({ 'X-Sum': '2' })
    target.end('data: 2\n\n')
    await wire.until(/\r\n0\r\nX-Sum: 2\r\n\r\n$/)
    expect(String(await (await the.endpoint.latest()).answer())).toBe('data: 1\n\ndata: 2\n\n')
  })

  it('passes on a redirect and an answer to HEAD as they are', async () => {
    const receiver = await proxyTo(answering(302, { 'Location': '/elsewhere', 'Content-Length': 2 }, 'go'))
    expect([await the.endpoint.send(), await the.endpoint.send({ method: 'HEAD' })]).toMatchObject([{ status: 302, text: 'go' }, { status: 302, text: '', headers: { 'content-length': '2' } }])
    expect(receiver.received).toHaveLength(2)
  })

  it('answers 502 for a target that is down, and tells only the owner why', async () => {
    const { url, port } = await deadReceiver()
    await the.endpoint.patch({ forward: { url, mode: 'proxy' } })
    const reply = await the.endpoint.send({ body: 'kept' })
    expectRefusal(reply, 502, /is stored, but the endpoint's target gave no answer/)
    expect(reply.text).not.toContain(port)
    expect(await the.endpoint.latest()).toMatchObject({ contentLength: 4, response: { status: 502, error: expect.stringMatching(/refused the connection/) } })
  })

  it.each([
    ['is not HTTP', 'hello\r\n\r\n', /not valid HTTP/],
    ['switches protocols', 'HTTP/1.1 101 Switching\r\nConnection: upgrade\r\nUpgrade: x\r\n\r\n', /another protocol/],
    ['has no final status', 'HTTP/1.1 099 Odd\r\nContent-Length: 0\r\n\r\n', /not a final status/],
    ['never comes', '', /closed the connection/],
  ])('answers 502 where the answer %s', async (_, wire, reason) => {
    await proxyTo(response => response.socket.end(wire))
    expect([(await the.endpoint.send()).status, (await the.endpoint.latest()).response.error]).toEqual([502, expect.stringMatching(reason)])
  })

  it('breaks off when the target does, and keeps what came', async () => {
    await proxyTo(response => response.write('half', () => setTimeout(() => response.destroy(), 100)))
    await expect(the.endpoint.send()).rejects.toThrow(/aborted/)
    const request = await the.endpoint.latest()
    expect([String(await request.answer()), request.response.error]).toEqual(['half', expect.stringMatching(/before its answer was complete/)])
  })

  it('lets go of the target when the sender leaves', async () => {
    const { promise: closed, resolve } = Promise.withResolvers()
    await proxyTo(response => response.once('close', resolve).write('start'))
    const wire = await connect(the.server)
    wire.write(`GET ${the.endpoint.target} HTTP/1.1\r\n\r\n`)
    await wire.until(/start/)
    wire.socket.destroy()
    await closed
    await expect.poll(async () => (await the.endpoint.latest()).response?.error).toMatch(/sender hung up/)
  })

  it('times out, and stores no more of an answer than of a request', async () => {
    const { endpoint } = await ownServer({ ...LOOPBACK_ALLOWED, OUTBOUND_TIMEOUT_SECONDS: 1, MAX_BODY_BYTES: 1000 })
    await proxyTo((response, { url }) => url === '/long' && response.end('x'.repeat(5000)), { endpoint })
    expect([(await endpoint.send()).status, (await endpoint.send({}, '/long')).bytes.length]).toEqual([502, 5000])
    expect((await endpoint.list()).map(({ response }) => response)).toMatchObject([
      { contentLength: 1000, error: expect.stringMatching(/MAX_BODY_BYTES/) },
      { error: expect.stringMatching(/did not answer within 1 s/) },
    ])
  })

  it.each(['/../admin', '/a/%2e%2E/b', '/..%2fadmin', '/a\\..\\b', '/..;/admin', '/..'])('does not let %s out of the target\'s path', async (path) => {
    const receiver = await proxyTo(undefined, { path: '/hooks' })
    expectRefusal(await the.endpoint.send({}, path), 400, /stored, but not forwarded/)
    expect([(await the.endpoint.send({}, '/..a/b..')).status, receiver.received.map(({ url }) => url)]).toEqual([200, ['/hooks/..a/b..']])
  })

  it('leaves out what a rule answers, what an enforced signature refuses, and what is imported', async () => {
    const receiver = await proxyTo()
    await the.endpoint.patch({ rules: [{ times: 1, action: { type: 'respond', status: 500 } }] })
    await the.endpoint.send({}, '?ruled')
    await the.endpoint.ingest('GET /?ingested')
    await the.endpoint.send({}, '?through')
    await the.endpoint.patch({ signature: { provider: 'github', secret: 'x', enforce: true } })
    await the.endpoint.send({}, '?refused')
    expect(receiver.queries()).toEqual(['through'])
  })

  it('ends a loop through another endpoint', async () => {
    const other = await the.client.endpoint({ forward: { url: the.endpoint.payloadUrl, mode: 'proxy' } })
    await the.endpoint.patch({ forward: { url: other.payloadUrl, mode: 'proxy' } })
    expectRefusal(await the.endpoint.send({ headers: { Connection: 'via' } }), 508, /leads back to it/)
    expect([(await the.endpoint.list()).length, (await other.list()).length]).toEqual([2, 1])
  })

  it('keeps a target that never answers from holding up another tenant', async () => {
    const receiver = await proxyTo((response, { url }) => url === '/other' && response.end())
    for (const wire of await Promise.all(range(300).map(() => connect(the.server)))) wire.write(`GET ${the.endpoint.target} HTTP/1.1\r\n\r\n`)
    await expect.poll(() => the.endpoint.list()).toHaveLength(300)
    await expect.poll(() => receiver.received).toHaveLength(256)
    const other = await new Client(the.server).endpoint({ forward: { url: `${receiver.url}/other`, mode: 'proxy' } })
    expect((await other.send()).status).toBe(200)
  })

  it('speaks TLS, and only to a certificate that is trusted', async () => {
    const certificate = newCertificate()
    const { port } = await startReceiver(undefined, { create: listener => https.createServer(certificate, listener) })
    const forward = { url: `https://localhost:${port}`, mode: 'proxy' }
    const { endpoint: trusting } = await ownServer({ ...LOOPBACK_ALLOWED, NODE_EXTRA_CA_CERTS: certificate.certFile })
    await Promise.all([trusting.patch({ forward }), the.endpoint.patch({ forward })])
    expect([(await trusting.send()).text, (await the.endpoint.capture()).response.error]).toEqual(['ok', expect.stringMatching(/certificate is not trusted/)])
  })
})
