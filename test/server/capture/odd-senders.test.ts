// Senders that break HTTP's rules. Every string here has one character for each byte.
import { randomBytes } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, it } from 'vitest'
import { connect, sendRaw } from '../../support/client.ts'
import { LOOPBACK_ALLOWED, startReceiver } from '../../support/receiver.ts'
import { ownServer, useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer(LOOPBACK_ALLOWED)

const WAYS = {
  'in one packet': text => [text],
  'a line at a time': text => text.split(/(?<=\n)/),
  'a word at a time': text => text.split(/(?<=[ \n])(?=[^]*\n)/),
}

const WELL_FORMED = 'POST @?first HTTP/1.1\r\nHost: x\r\nContent-Length: 5\r\n\r\nfirst'

/** Sends the pieces with a pause after each, and waits until the server has closed the connection. */
async function converse(pieces, { server, endpoint } = the) {
  const wire = await connect(server)
  wire.socket.setNoDelay()
  for (const piece of pieces) {
    wire.write(piece.replaceAll('@', endpoint.target))
    await (piece === WELL_FORMED ? wire.until(/\r\n\r\n/) : sleep(pieces.length > 1 ? 4 : 0))
  }
  await expect.poll(() => wire.isClosed, { interval: 5 }).toBe(true)
  return wire
}

const bodyOf = async request => (await request.bytes()).toString('latin1')
const post = (lines, body = 'hi') => `POST @ HTTP/1.1\r\nHost: x\r\n${lines}\r\n\r\n${body}`
const HOST = ['Host', 'x']

const TOLERATED = [
  ['non-ascii-url', 'GET @?room=k\xC3\xBCche HTTP/1.1\r\nHost: x\r\n\r\n', { url: /\?room=k\xC3\xBCche$/ }],
  ['space-in-url', 'GET @?at=2026-01-02 03:04:05 HTTP/1.1\r\nHost: x\r\n\r\n', { url: /\?at=2026-01-02 03:04:05$/ }],
  ['control-byte-in-url', 'GET @?a=\t1\x7F HTTP/1.1\r\nHost: x\r\n\r\n', { url: /\?a=\t1\x7F$/ }],
  ['unknown-method', 'BAN @ HTTP/1.1\r\nHost: x\r\nContent-Length: 2\r\n\r\nhi', { method: /^BAN$/, body: /^hi$/ }],
  ['unknown-method', 'post @ HTTP/1.0\r\nContent-Length: 2\r\n\r\nhi', { method: /^post$/, httpVersion: /^1\.0$/, body: /^hi$/ }],
  ['unknown-method', 'SYNC @ HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nhi\r\n0\r\nX-Sum: 1\r\n\r\n', { body: /^hi$/, trailers: /^X-Sum,1$/ }],
  ['extra-whitespace', 'GET @ HTTP/1.1 \r\nHost: x\r\n\r\n'],
  ['extra-whitespace', 'GET\t@\tHTTP/1.1\r\nHost: x\r\n\r\n'],
  ['odd-version', 'GET @ http/1.1\r\nHost: x\r\n\r\n', { httpVersion: /^1\.1$/ }],
  ['odd-version', 'GET @ HTTP/1.2\r\nHost: x\r\n\r\n', { httpVersion: /^1\.2$/ }],
  ['no-version', 'GET @\r\n\r\n', { httpVersion: /^0\.9$/ }],
  ['bytes-before-request', '\xEF\xBB\xBFGET @ HTTP/1.1\r\nHost: x\r\n\r\n'],
  ['no-question-mark', 'GET @&station=7&temp=5 HTTP/1.1\r\nHost: x\r\n\r\n', { url: /&station=7&temp=5$/ }],
  ['no-question-mark', 'GET @ID=7&temp=5 HTTP/1.1\r\nHost: x\r\n\r\n', { url: /ID=7&temp=5$/ }],
  ['extra-leading-slash', 'GET /@ HTTP/1.1\r\nHost: x\r\n\r\n', { url: /^\/\/api/ }],
  ['odd-line-end', 'POST @ HTTP/1.1\nHost: x\nContent-Length: 3\n\nhi\n', { body: /^hi\n$/ }],
  ['odd-line-end', 'GET @ HTTP/1.1\r\nHost: x\r\n\n', { rawHeaders: /^Host,x$/ }],
  ['odd-line-end', 'GET @ HTTP/1.1\r\r\nHost: x\r\r\n\r\r\n', { rawHeaders: /^Host,x$/ }],
  ['folded-header', post('X-Note: one\r\n\ttwo\r\nContent-Length: 2'), { rawHeaders: /X-Note,one two,/, body: /^hi$/ }],
  ['space-before-colon', post('X-Key : 1\r\nContent-Length: 2'), { rawHeaders: /X-Key,1,/, body: /^hi$/ }],
  ['odd-header-name', post('User Agent: cam\r\nContent-Length: 2'), { rawHeaders: /User Agent,cam,/ }],
  ['line-without-name', post('Connection close\r\nContent-Length: 2'), { raw: /\r\nConnection close\r\nContent-Length: 2\r\n\r\nhi$/ }],
  ['control-byte-in-header', post('X-Id: a\0b\x1B\r\nContent-Length: 2'), { raw: /X-Id: a\0b.\r\n/ }],
  ['repeated-content-length', post('Content-Length: 2\r\nContent-Length: 2'), { raw: /(?:Content-Length: 2\r\n){2}\r\nhi$/ }],
  ['repeated-content-length', post('Content-Length: 2, 02'), { body: /^hi$/ }],
  ['identity-encoding', post('Transfer-Encoding: identity\r\nContent-Length: 2'), { body: /^hi$/ }],
  ['identity-encoding', post('Transfer-Encoding: identity', ''), { body: /^$/ }],
  ['odd-chunk-size', post('Transfer-Encoding: chunked', '1\r\nh\r\n1  \r\ni\r\n0\r\n\r\n'), { body: /^hi$/ }],
  ['bytes-after-body', post('Content-Length: 2', 'hi\0'), { body: /^hi$/ }],
]

const MALFORMED = [
  ['two lengths', post('Content-Length: 1\r\nContent-Length: 2'), /two different Content-Lengths, 1 and 2/, 'hi'],
  ['a length that is no number', post('Content-Length: -2'), /"-2" is not a number/, 'hi'],
  ['a length and chunks', post('Content-Length: 2\r\nTransfer-Encoding: chunked', '0\r\n\r\n'), /both a Content-Length/, '0\r\n\r\n'],
  ['a coding without chunks', post('Transfer-Encoding: gzip'), /"gzip" does not say where/, 'hi'],
  ['chunks twice', post('Transfer-Encoding: chunked, chunked', '0\r\n\r\n'), /"chunked" once/, '0\r\n\r\n'],
  ['a space after the name of the length', post('Content-Length : 2'), /not a plain "Name: value"/, 'hi'],
  ['a folded coding', post('Transfer-Encoding:\r\n chunked', '0\r\n\r\n'), /not a plain/, '0\r\n\r\n'],
  ['a length behind a bare CR', post('X: y\rContent-Length: 2'), /not a plain/, 'hi'],
  ['a length in characters', post('Content-Length: 15', '{"city":"K\xC3\xB6ln"}'), /past its Content-Length of 15/, '{"city":"K\xC3\xB6ln"}'],
  ['the same before a close', post('Connection: close\r\nContent-Length: 4', 'K\xC3\xB6ln'), /not characters/, 'K\xC3\xB6ln'],
  ['the same from an odd sender', 'SYNC @ HTTP/1.1\r\nContent-Length: 4\r\n\r\nK\xC3\xB6ln', /not characters/, 'K\xC3\xB6ln'],
  ['chunks that are none', post('Transfer-Encoding: chunked', '{"a":1}'), /chunk size is missing/, '{"a":1}'],
  ['a bad second chunk', post('Transfer-Encoding: chunked', '2\r\nab\r\nzz\r\n'), /chunk size/, 'abzz\r\n'],
  ['a chunk size in characters', post('Transfer-Encoding: chunked', '4\r\nK\xC3\xB6ln\r\n0\r\n\r\n'), /not characters/, 'K\xC3\xB6ln\r\n0\r\n\r\n'],
  ['chunks with bare LF', post('Transfer-Encoding: chunked', '2\nhi\n0\n\n'), /ends with CR LF/, '2\nhi\n0\n\n'],
]

describe.each(Object.entries(WAYS))('%s', (_, split) => {
  it('captures what is odd but not in doubt, first or later on a connection', async () => {
    await the.endpoint.patch({ enabled: true, status: 202 })
    for (const before of [[], [WELL_FORMED]]) {
      for (const [quirk, text, expected = {}] of TOLERATED) {
        const wire = await converse([...before, ...split(text)])
        const request = await the.endpoint.latest()
        expect([wire.statuses(), request.quirks, request.outcome, request.response.status], text)
          .toEqual([[...before.map(() => 202), 202], [quirk], 'complete', 202])
        const found = { ...request, body: await bodyOf(request), raw: (await request.raw()).toString('latin1') }
        for (const [field, pattern] of Object.entries(expected)) expect(String(found[field]), text).toMatch(pattern)
      }
    }
    expect(await the.endpoint.list('?limit=1000')).toHaveLength(3 * TOLERATED.length)
  })

  it('lists what is in doubt as malformed, with its reason and its bytes, and forwards none of it', async () => {
    const receiver = await startReceiver()
    await Promise.all(MALFORMED.map(async ([name, text, reason, body], index) => {
      const endpoint = await the.client.endpoint({ forward: { url: receiver.url, mode: index % 2 ? 'mirror' : 'proxy' } })
      const wire = await converse(split(text), { ...the, endpoint })
      const [request, ...others] = await endpoint.list('?q=is:malformed')
      expect([wire.statuses(), others, request.outcome, request.response.status, request.mirror], name).toEqual([[400], [], 'malformed', 400, null])
      expect(request.response.error, name).toMatch(reason)
      expect(wire.received.split('\r\n\r\n')[1], name).toBe(String(await request.answer()))
      expect(await bodyOf(request), name).toBe(body)
    }))
    expect(receiver.received).toEqual([])
  })
})

it('gives a malformed request back as it came', async () => {
  const text = post('Content-Length: 9\r\nTransfer-Encoding: chunked', '2\r\nhi\r\n0\r\n\r\n')
  await converse([text])
  const request = await the.endpoint.latest()
  expect(String(await request.raw())).toBe(text.replace('@', the.endpoint.target))
  expect((await the.client.call('POST', `${request.route}/replay`, { url: 'http://127.0.0.1:9' })).json.message).toMatch(/malformed/)
})

it('lists a body that has no length, and headers that never end', async () => {
  await converse([post('X: y', '{"a":1}')])
  expect((await the.endpoint.latest()).response.error).toMatch(/no Content-Length/)
  expect(await bodyOf(await the.endpoint.latest())).toBe('{"a":1}')

  for (const method of ['POST', 'SYNC']) {
    const wire = await connect(the.server)
    wire.socket.end(`${method} ${the.endpoint.target} HTTP/1.1\r\nHost: x\r\nvalue=1`)
    expect(await wire.until(/\}/)).toMatch(/^HTTP\/1\.1 400[^]*An empty line must follow/)
    const request = await the.endpoint.latest()
    expect([request.method, request.outcome, request.rawHeaders, await bodyOf(request)]).toEqual([method, 'malformed', [HOST], 'value=1'])
  }
})

it('lists a sender that waits for an answer without ending its headers', async () => {
  const own = await ownServer({ UPLOAD_TIMEOUT_SECONDS: 1 })
  const wires = await Promise.all(['GET', 'SYNC'].map(method => converse([`${method} @?t=5 HTTP/1.1\r\nHost: x\r\n`], own)))
  expect(wires.map(wire => wire.statuses())).toEqual([[408], [408]])
  expect(await own.endpoint.list()).toMatchObject([1, 2].map(() => ({ outcome: 'malformed', response: { status: 408 } })))
})

it('gives the answer that it recorded when the surplus of a body comes later', async () => {
  await the.endpoint.patch({ rules: [{ when: 'method:POST', action: { type: 'respond', status: 202, delayMs: 300 } }] })
  const wire = await connect(the.server)
  wire.write(post('Content-Length: 4', 'K\xC3\xB6l').replace('@', the.endpoint.target))
  await expect.poll(() => the.endpoint.latest()).toBeDefined()
  wire.write('n"}')
  await expect.poll(() => wire.isClosed).toBe(true)
  expect([wire.statuses(), (await the.endpoint.latest()).response.status]).toEqual([[202], 202])
})

it('answers earlier requests first, and reads nothing behind an odd one', async () => {
  const large = randomBytes(600_000).toString('hex')
  const request = (method, name, body) => `${method} @?${name} HTTP/1.1\r\nHost: x\r\nContent-Length: ${body.length}\r\n\r\n${body}`
  const wire = await converse([request('POST', 1, large) + request('PUT', 2, '') + request('BAN', 3, large) + request('POST', 4, 'x')])
  expect(wire.statuses()).toEqual([200, 200, 200])
  expect((await the.endpoint.urls()).toSorted()).toEqual(['1', '2', '3'])
  expect(await bodyOf(await the.endpoint.latest()) === large).toBe(true)

  expect((await converse([`GET @&n=5 HTTP/1.1\r\nHost: x\r\n\r\n${request('POST', 6, 'x')}`])).statuses()).toEqual([200])
  expect(await the.endpoint.list()).toHaveLength(4)
})

it('keeps the usual limits and courtesies for an odd sender', async () => {
  const { server, endpoint } = await ownServer({ MAX_BODY_BYTES: 1000 })
  const head = lines => `SYNC ${endpoint.target} HTTP/1.1\r\n${lines}\r\n\r\n`
  expect(await sendRaw(server, head('Content-Length: 300000'), Buffer.alloc(300_000))).toMatch(/^HTTP\/1\.1 413/)
  expect(await sendRaw(server, head(`X-Big: ${'a'.repeat(66_000)}`))).toMatch(/^HTTP\/1\.1 431/)
  expect(await endpoint.list()).toMatchObject([{ outcome: 'malformed', contentLength: 0 }, { outcome: 'too-large' }])

  const wire = await connect(server)
  wire.write(head('Expect: 100-continue\r\nContent-Length: 9'))
  await wire.until(/100 Continue/)
  wire.socket.end('part')
  await expect.poll(() => endpoint.latest()).toMatchObject({ outcome: 'aborted', contentLength: 4, response: null, quirks: ['unknown-method'] })
})

it('lets filters, rules and templates read an odd URL as it was meant', async () => {
  await the.endpoint.patch({ rules: [{ when: 'query.room:küche', action: { type: 'respond', status: 201, template: true, body: '{{ query.room }}' } }] })
  const bare = the.endpoint.target.slice(1)
  for (const url of ['@/k\xC3\xBCche?room=k\xC3\xBCche', '@&room=k%C3%BCche', `${bare}?room=k%C3%BCche`]) {
    expect((await converse([`GET ${url} HTTP/1.1\r\nHost: x\r\n\r\n`])).received).toMatch(/^HTTP\/1\.1 201[^]*\r\n\r\nk\xC3\xBCche$/)
  }
  const count = async filter => (await the.endpoint.list(`?q=${encodeURIComponent(filter)}`)).length
  expect(await Promise.all(['path:/küche', 'path:/', 'quirk:*', 'quirk:no-leading-slash', 'is:malformed'].map(count))).toEqual([1, 2, 3, 1, 0])
})

it.each(['proxy', 'mirror'])('forwards an odd request only as valid HTTP, in %s mode', async (mode) => {
  const receiver = await startReceiver()
  await the.endpoint.patch({ forward: { url: `${receiver.url}/in`, mode } })
  const lines = 'X-Id : a\x01\nUser Agent: cam\nstray\nTransfer-Encoding: identity\nContent-Length: 2\nContent-Length: 2'
  expect((await converse([`PUT @/k\xC3\xBCche 1?at=1 2 HTTP/1.1\n${lines}\n\nhi`])).statuses()).toEqual([200])
  await expect.poll(() => receiver.received).toHaveLength(1)
  const [{ url, rawHeaders, body }] = receiver.received
  expect([url, String(body), rawHeaders.slice(0, 2)]).toEqual(['/in/k%C3%BCche%201?at=1%202', 'hi', [['X-Id', 'a%01'], ['Content-Length', '2']]])
})

it.each(['jsonl', 'har'])('carries odd and malformed requests through a %s file unchanged', async (format) => {
  await converse(['BAN @/k\xFC\x01?at=1 2 HTTP/1.1\nUser Agent: a\0\rb\nstray\nContent-Length: 2\nContent-Length: 2\n\nhi'])
  await converse([post('Content-Length: 1\r\nTransfer-Encoding: gzip')])
  const copy = await the.client.endpoint()
  await the.client.ok('POST', `${copy.api}/import`, (await the.client.ok('GET', `${the.endpoint.api}/export?format=${format}`)).bytes)
  const shown = async endpoint => Promise.all((await endpoint.list()).map(async (request) => {
    const { method, url, rawHeaders, quirks, outcome, note, response } = request
    return { method, url, rawHeaders, quirks, outcome, note, error: response.error, body: await bodyOf(request) }
  }))
  expect(await shown(copy)).toEqual(await shown(the.endpoint))
})

it('masks credentials wherever an odd sender puts them', async () => {
  await the.endpoint.patch({ redact: true })
  const lines = ['Authorization : Bearer secret-one-1234567890', 'Authorization Bearer secret-two-1234567890', 'X-Api-Key:\r\n secret-three-1234567890']
  await converse([`GET @&a=b c&token=secret-four-1234567890 HTTP/1.1\r\n${lines.join('\r\n')}\r\n\r\n`])
  await converse([post('Content-Length: 1\r\nContent-Length: 2', '{"password":"secret-five-1234567890"}')])
  await converse([post('X: y', 'Authorization: Bearer secret-six-1234567890\r\n\r\n')])
  const raws = await Promise.all((await the.endpoint.list()).map(request => request.raw()))
  expect([raws.length, raws.join().match(/secret-\w+/g)]).toEqual([3, null])
})

it('refuses odd requests to the API, and what is not HTTP at all', async () => {
  expect((await converse(['GET /api/token?q=a b HTTP/1.1\r\nHost: x\r\n\r\n'])).received).toMatch(/^HTTP\/1\.1 400[^]*space that is not percent-encoded/)
  const patch = `PATCH ${the.endpoint.api} HTTP/1.1\r\nHost: x\r\nCookie: ${the.client.cookie}\r\nContent-Length: 2\r\n\r\n{}}`
  expect((await converse([patch])).statuses()).toEqual([400])
  expect((await converse(['\x16\x03\x01\x02\x00\x01'])).received).toMatch(/^HTTP\/1\.1 400[^]*This is not HTTP/)
})
