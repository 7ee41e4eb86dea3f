import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import http2 from 'node:http2'
import net from 'node:net'
import { gzipSync } from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { newCertificate } from '../../support/certificate.ts'
import { ALL_BYTES, connect, range } from '../../support/client.ts'
import { headBytesOf } from '../../support/heads.ts'
import { follow, startOrigin, useProxy } from '../../support/proxy.ts'
import { afterwards } from '../../support/scratch.ts'

const LIMIT = 1024 * 1024
const the = useProxy({ MAX_BODY_BYTES: LIMIT, OUTBOUND_TIMEOUT_SECONDS: 1 })

const answered = async (endpoint = the.endpoint) => {
  await expect.poll(async () => (await endpoint.latest())?.response).toBeTruthy()
  return endpoint.latest()
}

describe.each([
  ['plain HTTP', 'http', false, 'HTTP/1.1'],
  ['HTTPS', 'h2', false, 'HTTP/1.1'],
  ['HTTP/2 on both sides', 'h2', true, 'HTTP/2'],
  ['HTTP/2 to an origin without it', 'https', true, 'HTTP/1.1'],
])('%s', (_, kind, isHttp2, protocol) => {
  it('passes bytes unchanged both ways, and has stored them when the answer ends', async () => {
    const zipped = gzipSync(ALL_BYTES)
    const origin = await the.origin(kind, async (_, response, read) => {
      await read()
      response.writeHead(201, ['set-cookie', 'session=1', 'set-cookie', 'b=2', 'content-encoding', 'gzip', 'strict-transport-security', 'max-age=1', 'x-bytes', '\xFF']).end(zipped)
    })
    const url = `${origin.url}/a/../b%2F?x=%ff&x=2`
    const reply = await the.proxy.send(url, { method: 'PUT', body: ALL_BYTES, headers: ['x-a', '1', 'x-b', '\xE9', 'x-a', '2'], isHttp2 })
    expect(reply).toMatchObject({ status: 201, bytes: zipped, headers: { 'set-cookie': ['session=1', 'b=2'], 'strict-transport-security': 'max-age=1', 'x-bytes': '\xFF' } })
    expect(reply.headers).not.toHaveProperty('content-security-policy')
    expect(origin.received).toMatchObject([{ method: 'PUT', url: '/a/../b%2F?x=%ff&x=2', body: ALL_BYTES }])
    expect(origin.received[0].rawHeaders.filter(([name]) => name.startsWith('x-'))).toEqual([['x-a', '1'], ['x-b', '\xE9'], ['x-a', '2']])

    const request = await the.endpoint.latest()
    expect(request).toMatchObject({ source: 'proxy', url, outcome: 'complete', httpVersion: isHttp2 ? '2' : '1.1', clientIp: '127.0.0.1', response: { status: 201, by: 'target', error: null } })
    expect([await request.bytes(), await request.answer()]).toEqual([ALL_BYTES, zipped])
    expect(request.response.origin).toEqual({ address: '127.0.0.1', port: origin.port, protocol, tls: kind === 'http' ? null : 'TLSv1.3' })
  })

  it('gives the client each event as it comes, for longer than a forwarding target may take', async () => {
    const opened = Promise.withResolvers()
    const origin = await the.origin(kind, (_, response) => setTimeout(() => opened.resolve(response.writeHead(200, { 'content-type': 'text/event-stream' })), kind === 'http' ? 1200 : 0))
    const { sink, answer } = await the.proxy.open(origin.url, { isHttp2 })
    sink.end()
    const response = await opened.promise
    response.write('data: 1\n\n')
    const events = follow((await answer).body)
    await expect.poll(() => events.text).toBe('data: 1\n\n')
    expect((await the.endpoint.latest()).response).toBeNull()
    response.end('data: 2\n\n')
    await events.closed
    expect([events.text, String(await (await the.endpoint.latest()).answer())]).toEqual(Array.from({ length: 2 }).fill('data: 1\n\ndata: 2\n\n'))
  })

  it('streams both ways at once, and adds the body to a request that was answered first', async () => {
    const origin = await the.origin(kind, (request, response) => request.pipe(response))
    const { sink, answer } = await the.proxy.open(origin.url, { method: 'POST', isHttp2 })
    sink.write('{"type":"ping",')
    const echo = follow((await answer).body)
    await expect.poll(() => echo.text).toBe('{"type":"ping",')
    expect(await the.endpoint.latest()).toMatchObject({ contentLength: 0, outcome: 'aborted' })
    sink.end('"n":1}')
    await echo.closed
    const request = await the.endpoint.latest()
    expect([request.outcome, request.label, String(await request.bytes()), String(await request.answer())]).toEqual(['complete', 'ping', '{"type":"ping","n":1}', '{"type":"ping","n":1}'])
    expect((await the.client.get('/api/session/usage')).storedBytes).toBe(42 + headBytesOf(await the.endpoint.list()))
  })

  it.each([[LIMIT, false], [3 * LIMIT, false], [3 * LIMIT, true]])('passes %i bytes whole each way (streamed: %s), and marks what it stores cut', async (size, isStreamed) => {
    const body = randomBytes(size)
    const origin = await the.origin(kind, async (_, response, read) => response.end(await read()))
    expect((await the.proxy.send(origin.url, { body, isStreamed, isHttp2 })).bytes.equals(body)).toBe(true)
    const request = await the.endpoint.latest()
    const originalLength = size > LIMIT ? size : undefined
    expect([request.outcome, request.originalLength, request.response.originalLength]).toEqual([size > LIMIT ? 'too-large' : 'complete', originalLength, originalLength])
    expect([await request.bytes(), await request.answer()].map(stored => stored.equals(body.subarray(0, LIMIT)))).toEqual([true, true])
  })

  it('passes trailers both ways', async () => {
    const origin = await the.origin(kind, async (_, response, read) => {
      await read()
      response.addTrailers({ 'grpc-status': '0' })
      response.write('a')
      response.end()
    })
    const reply = await the.proxy.send(origin.url, { body: 'b', isStreamed: true, headers: ['te', 'trailers'], trailers: { 'x-sum': '1' }, isHttp2 })
    expect([reply.trailers(), origin.received[0].trailers, origin.received[0].headers.te]).toEqual([[['grpc-status', '0']], [['x-sum', '1']], 'trailers'])
    expect(await the.endpoint.latest()).toMatchObject({ trailers: [['x-sum', '1']], response: { trailers: [['grpc-status', '0']] } })
  })

  it.each([['HEAD', 200], ['GET', 304], ['DELETE', 204]])('passes the answer to a %s with status %i, which has no body', async (method, status) => {
    const origin = await the.origin(kind, (_, response) => response.writeHead(status, status === 204 ? {} : { 'content-length': 7 }).end())
    const reply = await the.proxy.send(origin.url, { method, isHttp2 })
    expect([reply.status, reply.headers['content-length'], reply.text, (await the.endpoint.latest()).response.error]).toEqual([status, status === 204 ? undefined : '7', '', null])
  })

  it('hangs up on the origin when the client leaves mid-answer', async () => {
    const left = Promise.withResolvers()
    const origin = await the.origin(kind, (_, response) => response.once('close', left.resolve).write('so far'))
    const { sink, answer, hangUp } = await the.proxy.open(origin.url, { isHttp2 })
    sink.end()
    await once((await answer).body, 'data')
    hangUp()
    await left.promise
    const request = await answered()
    expect([request.response.error, String(await request.answer())]).toEqual([expect.stringMatching(/sender hung up/), 'so far'])
  })

  it('does not pass half an upload off as a whole one', async () => {
    const [began, ended] = [Promise.withResolvers(), Promise.withResolvers()]
    const origin = await the.origin(kind, request => request.once('data', began.resolve).on('error', () => {}).once('close', () => ended.resolve(request.aborted)))
    const { sink, hangUp } = await the.proxy.open(origin.url, { method: 'POST', isHttp2 })
    sink.write('half')
    await began.promise
    hangUp()
    expect(await ended.promise).toBe(true)
    await expect.poll(() => the.endpoint.latest()).toMatchObject({ outcome: 'aborted', contentLength: 4, response: { status: 0 } })
  })

  it('does not pass half an answer off as a whole one', async () => {
    const origin = await the.origin(kind, (_, response) => response.write('half'))
    const { sink, answer } = await the.proxy.open(origin.url, { isHttp2 })
    sink.end()
    const reply = await answer
    const body = follow(reply.body)
    await expect.poll(() => body.text).toBe('half')
    origin.stop()
    await body.closed
    const request = await the.endpoint.latest()
    expect([reply.isWhole(), request.response.error, String(await request.answer())]).toEqual([false, expect.stringMatching(/closed the connection/), 'half'])
  })

  it('explains an origin that is down', async () => {
    const origin = await the.origin(kind)
    origin.stop()
    const reply = await the.proxy.send(origin.url, { body: 'kept', isHttp2 })
    expect([reply.status, reply.json.message]).toEqual([502, expect.stringMatching(/refused the connection/)])
    expect(await the.endpoint.latest()).toMatchObject({ contentLength: 4, response: { status: 502, timings: { connect: expect.any(Number), wait: null } } })
  })
})

describe('HTTP/1.1', () => {
  it('keeps the case and order of headers, the reason phrase and a Host that differs, and adds nothing end to end', async () => {
    let sent = ''
    const origin = net.createServer(socket => socket.on('data', (bytes) => {
      sent += bytes
      socket.end('HTTP/1.1 299 Quite Fine\r\nx-LOWER: 1\r\nContent-length: 2\r\nX-lower: 2\r\nKeep-Alive: timeout=1\r\n\r\nhi')
    })).listen(0, '127.0.0.1')
    afterwards(() => origin.close())
    await once(origin, 'listening')
    const wire = await connect(the.proxy)
    wire.write(`GET http://127.0.0.1:${origin.address().port}?q HTTP/1.1\r\naCCept: a\r\nhost: other.test\r\n${the.proxy.authorization.join(': ')}\r\nProxy-Connection: keep-alive\r\nConnection: X-Hop, host\r\nX-Hop: 1\r\nUpgrade: h2c\r\n\r\n`)
    expect(await wire.until(/hi$/)).toMatch(/^HTTP\/1.1 299 Quite Fine\r\nx-LOWER: 1\r\nContent-length: 2\r\nX-lower: 2\r\nConnection: keep-alive\r\nKeep-Alive: timeout=125\r\n\r\nhi$/)
    expect(sent).toBe('GET /?q HTTP/1.1\r\naCCept: a\r\nhost: other.test\r\nConnection: keep-alive\r\n\r\n')
  })

  it('keeps both connections alive, answers pipelined requests in order, and times each phase', async () => {
    const origin = await the.origin('https', (request, response) => setTimeout(() => response.end(`<${request.url}>`), request.url === '/1' ? 100 : 0))
    const socket = await the.proxy.secure(`https://localhost:${origin.port}`)
    const answers = follow(socket)
    const ask = n => `GET /${n} HTTP/1.1\r\nHost: localhost\r\n\r\n`
    socket.write(ask(1))
    await expect.poll(() => answers.text).toContain('</1>')
    socket.write(ask(2))
    await expect.poll(() => answers.text).toContain('</2>')
    expect(origin.sockets.size).toBe(1)

    const [reused, first] = (await the.endpoint.list()).map(({ response }) => response)
    expect([Object.values(first.timings).includes(null), first.timings.wait > 90]).toEqual([false, true])
    expect(Object.values(first.timings).reduce((sum, ms) => sum + ms)).toBeCloseTo(first.durationMs, 1)
    expect(reused.timings).toMatchObject({ dns: null, connect: null, tls: null, send: expect.any(Number) })

    socket.write(ask(1) + ask(3))
    await expect.poll(() => answers.text.match(/<\/\d>/g)).toEqual(['</1>', '</2>', '</1>', '</3>'])
  })

  it.each([['GET', 200, 3], ['POST', 502, 2]])('answers a %s that finds its kept connection dead with %i', async (method, status, seen) => {
    const origin = await the.origin('http', (request, response) => origin.received.length === 2 ? request.socket.destroy() : response.end())
    await the.proxy.send(origin.url)
    expect([(await the.proxy.send(origin.url, { method, body: '' })).status, origin.received.length]).toEqual([status, seen])
  })

  it('invites a body, and serves plain HTTP inside a CONNECT', async () => {
    const origin = await the.origin('http')
    const { socket } = await the.proxy.connect(origin.host)
    const answers = follow(socket)
    socket.write('POST /in HTTP/1.1\r\nHost: x\r\nExpect: 100-continue\r\nContent-Length: 2\r\n\r\n')
    await expect.poll(() => answers.text).toMatch(/^HTTP\/1.1 100/)
    socket.write('hi')
    await expect.poll(() => answers.text).toMatch(/ok$/)
    expect([(await the.endpoint.latest()).url, String(origin.received[0].body)]).toEqual([`${origin.url}/in`, 'hi'])
  })

  it('passes on a refusal that comes before the upload has ended, and still records the upload', async () => {
    const origin = await the.origin('http', (_, response) => response.writeHead(413, { Connection: 'close' }).end('no'))
    const { sink, answer } = await the.proxy.open(origin.url, { method: 'POST', headers: ['Connection', 'keep-alive'] })
    sink.write('one ')
    expect((await answer).status).toBe(413)
    sink.end('two')
    await expect.poll(() => the.endpoint.latest()).toMatchObject({ outcome: 'complete', contentLength: 7, response: { status: 413, contentLength: 2 } })
  })
})

describe('HTTP/2', () => {
  it('shares one connection to the origin among many streams, and dials again when that has gone', async () => {
    const origin = await the.origin('h2', (request, response) => response.end(request.url))
    const connection = await the.proxy.http2(origin.url)
    const ask = async n => (await the.proxy.send(`${origin.url}/${n}`, { connection, isHttp2: true })).text
    expect([await Promise.all(range(50).map(ask)), origin.sockets.size]).toEqual([range(50).map(n => `/${n}`), 1])
    for (const socket of origin.sockets) socket.destroy()
    expect(await ask('again')).toBe('/again')
  })

  it('gives both sides a connection window that does not narrow a stream\'s', async () => {
    const origin = await the.origin('h2', ({ stream }, response) => response.end(String(stream.session.state.remoteWindowSize)))
    const connection = await the.proxy.http2(origin.url)
    const { text } = await the.proxy.send(origin.url, { connection, isHttp2: true })
    expect([connection.remoteSettings.initialWindowSize, connection.state.remoteWindowSize, Number(text)]).toEqual([256 * 1024, 16 * 1024 ** 2, 16 * 1024 ** 2])
  })

  it('joins cookies for HTTP/1.1, and stores a request that replays', async () => {
    const origin = await the.origin('https')
    await the.proxy.send(origin.url, { headers: ['cookie', 'a=1', 'cookie', 'b=2'], isHttp2: true })
    const request = await the.endpoint.latest()
    expect(request.rawHeaders).toEqual([['host', origin.host], ['cookie', 'a=1; b=2']])
    expect((await request.replay({ url: request.url })).status).toBe(200)
    expect(origin.received.map(({ rawHeaders }) => rawHeaders.slice(0, 2))).toEqual([request.rawHeaders, request.rawHeaders])
  })

  it('keeps an answer that is only a head, as gRPC gives its errors', async () => {
    const origin = await the.origin('h2', request => request.stream.respond({ ':status': 200, 'grpc-status': '5' }, { endStream: true }))
    const { flags, headers } = await the.proxy.send(origin.url, { body: 'x', isHttp2: true })
    expect([flags & http2.constants.NGHTTP2_FLAG_END_STREAM, headers['grpc-status']]).toEqual([1, '5'])
  })
})

describe.each([false, true])('an origin\'s certificate (HTTP/2: %s)', (isHttp2) => {
  it('must be trusted', async () => {
    const origin = await startOrigin('h2', undefined, newCertificate())
    const reply = await the.proxy.send(origin.url, { body: 'secret', isHttp2 })
    expect([reply.status, reply.json.message, origin.received]).toEqual([502, expect.stringMatching(/not trusted \(self-signed certificate\).*NODE_EXTRA_CA_CERTS/), []])
    expect((await the.endpoint.latest()).response).toMatchObject({ error: expect.stringMatching(/not trusted/), origin: { address: '127.0.0.1' }, timings: { tls: expect.any(Number), send: null } })
  })

  it('is missing where the port speaks no TLS', async () => {
    expect((await the.proxy.send(`https://${(await the.origin('http')).host}`, { isHttp2 })).json.message).toMatch(/did not complete a TLS handshake/)
  })

  it('must be for the name that the client asked for', async () => {
    const origin = await the.origin('h2')
    const socket = await the.proxy.secure(origin.url, { servername: 'other.test', ALPNProtocols: [isHttp2 ? 'h2' : 'http/1.1'] })
    const reply = await the.proxy.send(origin.url, { isHttp2, connection: isHttp2 ? http2.connect(origin.url, { createConnection: () => socket }).on('error', () => {}) : socket })
    expect([reply.status, reply.json.message]).toEqual([502, expect.stringMatching(/for another name.*other.test/)])
  })

  it('must come in time', async () => {
    const silent = net.createServer(socket => socket.resume().on('error', () => {})).listen(0, '127.0.0.1')
    afterwards(() => silent.close())
    await once(silent, 'listening')
    expect((await the.proxy.send(`https://127.0.0.1:${silent.address().port}`, { isHttp2 })).status).toBe(504)
  })
})

it('lets requests under way finish at a shutdown, and does not wait for idle connections', async () => {
  const { server, proxy } = await the.own()
  const waiting = []
  const origin = await the.origin('h2', (_, response) => waiting.push(response))
  await Promise.all([proxy.secure(origin.url), proxy.http2(origin.url), proxy.connect(origin.host)])
  const replies = Promise.all([false, true].map(isHttp2 => proxy.send(origin.url, { isHttp2 })))
  await expect.poll(() => waiting).toHaveLength(2)
  const stopped = server.stop()
  await expect.poll(server.output).toContain('Stopping')
  for (const response of waiting) response.end('late')
  expect((await replies).map(({ text }) => text)).toEqual(['late', 'late'])
  // A connection that held it up would be cut off after eight seconds.
  expect(await Promise.race([stopped, new Promise(resolve => setTimeout(resolve, 6000, 'held up'))])).toBe(0)
})
