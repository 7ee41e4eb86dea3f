import { once } from 'node:events'
import tls from 'node:tls'
import { expect, it } from 'vitest'
import { connect } from '../../support/client.ts'
import { useProxy } from '../../support/proxy.ts'

const the = useProxy()
const key = () => the.proxy.authorization.join(': ')

async function exchange(socket, text) {
  socket.write(text, 'latin1')
  return Buffer.concat(await socket.toArray()).toString('latin1')
}

async function plainly(text) {
  const wire = await connect(the.proxy)
  wire.write(text)
  await expect.poll(() => wire.isClosed).toBe(true)
  return wire
}

it.each(['plainly', 'inside TLS', 'in a plain tunnel'])('records an odd request as sent, and passes it on as valid HTTP, %s', async (way) => {
  const origin = await the.origin(way === 'inside TLS' ? 'https' : 'http')
  const rest = `/k\xC3\xBCche?at=1 2 HTTP/1.1\nHost: ${origin.host}\nContent-Length: 2\nContent-Length: 2\n`
  const smuggled = `GET /smuggled HTTP/1.1\r\nHost: ${origin.host}\r\n\r\n`
  const socket = way === 'inside TLS' ? await the.proxy.secure(origin.url) : way === 'plainly' ? undefined : (await the.proxy.connect(origin.host)).socket
  const answer = socket ? await exchange(socket, `PUT ${rest}\nhi${smuggled}`) : (await plainly(`PUT ${origin.url}${rest}${key()}\n\nhi${smuggled}`)).received

  expect(answer).toMatch(/^HTTP\/1\.1 200 OK[^]*Connection: close\r\n\r\nok$/)
  expect(origin.received).toMatchObject([{ url: '/k%C3%BCche?at=1%202', body: Buffer.from('hi'), headers: { 'content-length': '2' } }])
  expect(await the.endpoint.list()).toMatchObject([{
    url: `${origin.url}/k\xC3\xBCche?at=1 2`,
    outcome: 'complete',
    quirks: ['odd-line-end', 'non-ascii-url', 'space-in-url', 'repeated-content-length', 'bytes-after-body'],
    rawHeaders: [['Host', origin.host], ['Content-Length', '2'], ['Content-Length', '2']],
  }])
})

it.each([
  ['Content-Length: 1\r\nContent-Length: 2', 'hi', /two different/],
  ['Content-Length: 4', 'K\xC3\xB6ln', /not characters/],
  ['Transfer-Encoding: chunked', '{"a":1}', /chunk size/],
])('lists a request with %j as malformed, and dials nothing', async (framing, body, reason) => {
  const origin = await the.origin('http')
  const wire = await plainly(`POST ${origin.url}/ HTTP/1.1\r\n${key()}\r\n${framing}\r\n\r\n${body}`)
  const request = await the.endpoint.latest()
  expect([wire.statuses(), origin.sockets.size, (await request.bytes()).toString('latin1')]).toEqual([[400], 0, body])
  expect(request).toMatchObject({ outcome: 'malformed', response: { status: 400, error: expect.stringMatching(reason) } })
})

it('breaks a streamed upload off when its chunks go wrong, and passes on nothing from there', async () => {
  let arrived = ''
  const origin = await the.origin('http', request => request.on('data', data => arrived += data).on('error', () => arrived += ' broken'))
  const wire = await connect(the.proxy)
  wire.write(`POST ${origin.url}/ HTTP/1.1\r\n${key()}\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nab\r\n`)
  await expect.poll(() => arrived).toBe('ab')
  wire.write('zz\r\n')
  await wire.until(/400 Bad Request[^]*chunk size/)
  await expect.poll(() => arrived).toBe('ab broken')
  expect(await the.endpoint.latest()).toMatchObject({ outcome: 'malformed', contentLength: 6, response: { status: 400 } })
})

it('stores no key to the proxy from behind a malformed request, or from an odd line', async () => {
  const head = `POST http://127.0.0.1:9/ HTTP/1.1\r\n${key()}\r\n`
  await plainly(`${head}${key().replace(':', '')}\r\nContent-Length: x\r\n\r\n${head}\r\n`)
  const raw = String(await (await the.endpoint.latest()).raw())
  expect(raw).toContain('Proxy-Authorization: [redacted]')
  expect(raw).not.toContain(btoa(the.proxy.credentials))
})

it('opens a tunnel for a CONNECT whose lines end with a bare LF', async () => {
  const origin = await the.origin('https')
  const { socket, until } = await connect(the.proxy)
  socket.write(`CONNECT ${origin.host} HTTP/1.0\n${key()}\n\n`)
  await until(/200 Connection Established/)
  const secure = tls.connect({ socket: socket.removeAllListeners('data'), ca: the.proxy.ca, host: '127.0.0.1' })
  await once(secure, 'secureConnect')
  expect(await exchange(secure, `GET /in HTTP/1.1\r\nHost: ${origin.host}\r\nConnection: close\r\n\r\n`)).toMatch(/200 OK[^]*ok$/)
})

it('carries a WebSocket whose URL is odd', async () => {
  const origin = await the.origin('http')
  origin.server.on('upgrade', (request, socket) => {
    socket.write(`HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nX-Url: ${request.url}\r\n\r\n`)
    socket.on('error', () => {}).once('data', () => socket.write('\x81\x04pong', 'latin1'))
  })
  const wire = await connect(the.proxy)
  wire.write(`GET ${origin.url}/a b HTTP/1.1\r\n${key()}\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n`)
  await wire.until(/101[^]*X-Url: \/a%20b/)
  wire.write('\x81\x84\0\0\0\0ping')
  await wire.until(/pong/)
  expect((await the.endpoint.latest()).quirks).toEqual(['space-in-url'])
})
