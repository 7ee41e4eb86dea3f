import { execFile } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { gzipSync } from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { commandLineOf } from '../../support/cli.ts'
import { CHUNKED, HI, ODD_ANSWERS, OK, startRawOrigin } from '../../support/odd-answers.ts'
import { follow, useProxy } from '../../support/proxy.ts'
import { scratchFolder } from '../../support/scratch.ts'
import { cleanEnvironment } from '../../support/server.ts'

const the = useProxy()

const meaningOf = ({ name, status, body }) => ({ name, status, body })
const MEANINGS = ODD_ANSWERS.map(meaningOf)

/** What `ask` gets for each answer, in turn. */
async function gather(ask, answers = ODD_ANSWERS) {
  const got = []
  for (const { name, path } of answers) got.push({ name, ...await ask(path).catch(error => ({ error })) })
  return got
}

async function curl(...args) {
  const usual = ['-q', '--silent', '--max-time', '10', '--write-out', '%{http_code}']
  const { stdout } = await promisify(execFile)('curl', [...usual, ...args], { env: cleanEnvironment() })
  return { status: Number(stdout.slice(-3)), body: stdout.slice(0, -3) }
}

async function lastDelivery({ route, deliveries }) {
  const { id, status, error } = (await deliveries()).at(-1)
  const { text } = await the.client.call('GET', `${route}/deliveries/${id}/response/body/download`)
  return { status, body: status === 204 || status === 304 ? '' : text, ...error && { error } }
}

/** Captures a request, and waits for something else to deliver it. */
async function deliveryOf(path) {
  const request = await the.endpoint.capture({}, path)
  await expect.poll(request.deliveries, { interval: 5 }).toHaveLength(1)
  return lastDelivery(request)
}

async function forwardTo(answers) {
  const { url } = await startRawOrigin(answers)
  await the.endpoint.patch({ forward: { url, mode: 'proxy' } })
}

it('takes curl\'s word for what each answer means', async () => {
  const { url } = await startRawOrigin()
  const answers = ODD_ANSWERS.filter(({ beyondCurl }) => !beyondCurl)
  const got = await gather(path => curl(url + path), answers)
  // Version 7.88 accepts them all, and later ones refuse a few.
  const isAccepted = (_, index) => !got[index].error
  expect(got.filter(isAccepted)).toEqual(answers.filter(isAccepted).map(meaningOf))
  expect(got.filter(isAccepted).length).toBeGreaterThan(answers.length * 0.75)
})

// Node's strict parser reads what comes back, so that is valid HTTP.
describe('every odd answer is passed on', () => {
  it.each([
    ['plain HTTP', { isTls: false, isHttp2: false }],
    ['intercepted TLS', { isTls: true, isHttp2: false }],
    ['HTTP/2', { isTls: true, isHttp2: true }],
  ])('through the proxy, over %s', async (_, { isTls, isHttp2 }) => {
    const answers = ODD_ANSWERS.filter(({ name }) => name !== 'a large head')
    const { url } = await startRawOrigin(ODD_ANSWERS, isTls ? the.certificate : undefined)
    const connection = isHttp2 ? await the.proxy.http2(url) : undefined
    const got = await gather(async (path) => {
      const { status, text, isWhole } = await the.proxy.send(url + path, { isHttp2, connection })
      return { status, body: isWhole() && text }
    }, answers)
    const sendable = status => isHttp2 && status > 599 ? 500 : status
    expect(got).toEqual(answers.map(answer => ({ ...meaningOf(answer), status: sendable(answer.status) })))
    const recorded = (await the.endpoint.list()).reverse().map(({ response }) => [response.status, response.error])
    expect(recorded).toEqual(answers.map(({ status }) => [status, null]))
  })

  it.each(['--http1.1', '--http2'])('with a large head, to curl %s', async (version) => {
    const { url } = await startRawOrigin(ODD_ANSWERS, the.certificate)
    const caFile = join(scratchFolder(), 'ca.pem')
    writeFileSync(caFile, the.proxy.ca)
    const proxy = ['--proxy', `http://${the.proxy.credentials}@127.0.0.1:${the.proxy.port}`, '--cacert', caFile]
    const { path } = ODD_ANSWERS.find(({ name }) => name === 'a large head')
    expect(await curl(version, ...proxy, url + path)).toEqual({ status: 200, body: 'hi' })
  })

  it('in proxy mode', async () => {
    await forwardTo(ODD_ANSWERS)
    expect(await gather(path => curl(the.endpoint.payloadUrl + path))).toEqual(MEANINGS)
  })

  it('to a replay', async () => {
    const [{ url }, request] = [await startRawOrigin(), await the.endpoint.capture()]
    const replay = path => request.replay({ url: url + path }).then(() => lastDelivery(request))
    expect(await gather(replay)).toEqual(MEANINGS)
  })

  it('to the mirror', async () => {
    const { url } = await startRawOrigin()
    await the.endpoint.patch({ forward: { url, mode: 'mirror' } })
    // It would try a server error again.
    const answers = ODD_ANSWERS.filter(({ status }) => status < 500)
    expect(await gather(deliveryOf, answers)).toEqual(answers.map(meaningOf))
  })

  it('to tapline listen', async () => {
    const [{ url }, tapline] = [await startRawOrigin(), await commandLineOf(the.client)]
    await tapline.start(['listen', the.endpoint.id, '--to', url]).saying(/Passing/)
    expect(await gather(deliveryOf)).toEqual(MEANINGS)
  })
})

describe('odd headers', () => {
  const wire = `${OK}A: a\x01\rB: b\r\nC : c\r\n d\r\nE F: g\r\nno colon\r\nContent-Length: 2\r\n${HI}`
  const AS_SENT = [['A', 'a\x01\rB: b'], ['C', 'c d'], ['E F', 'g'], ['', 'no colon'], ['Content-Length', '2']]

  it('go on as valid ones, and are recorded as they came', async () => {
    const { url } = await startRawOrigin([{ wire }])
    const { rawHeaders } = await the.proxy.send(`${url}/0`)
    expect(rawHeaders.slice(0, 3)).toEqual([['A', 'a%01%0DB: b'], ['C', 'c d'], ['Content-Length', '2']])
    const request = await the.endpoint.latest()
    expect(request.response.rawHeaders).toEqual(AS_SENT)
    const { response } = await request.replay({ url: `${url}/0` })
    expect(response.rawHeaders).toEqual([...AS_SENT, ['Content-Length', '2']])
  })

  it('go on when a rule replaces the body', async () => {
    await forwardTo([{ wire }])
    await the.endpoint.patch({ rules: [{ action: { type: 'rewrite', response: { body: 'new' } } }] })
    expect(await the.endpoint.send({}, '/0')).toMatchObject({ status: 200, text: 'new', headers: { a: 'a%01%0DB: b' } })
  })

  it('are masked like any others', async () => {
    await forwardTo([{ wire: `${OK}Set-Cookie : a=first\x01\r\n second\r\n${HI}` }])
    await the.endpoint.patch({ redact: true })
    expect((await the.endpoint.send({}, '/0')).headers['set-cookie']).toEqual(['a=first%01 second'])
    expect(JSON.stringify((await the.endpoint.latest()).response)).not.toMatch(/first|second/)
  })

  it('do not get past the protections of a capture URL', async () => {
    const lines = ['Set-Cookie : session=a', 'Set-Cookie:\r\n session=b', 'Set-Cookie: \x01session=c', 'Clear-Site-Data\t: "*"']
    await forwardTo([{ wire: `${OK}${lines.join('\r\n')}\r\nX: a\rSet-Cookie: session=d\r\n${HI}` }])
    const { headers } = await the.endpoint.send({}, '/0')
    expect([headers['set-cookie'], headers['clear-site-data']]).toEqual([['%01session=c'], undefined])
  })

  it('go on in a WebSocket\'s handshake', async () => {
    const switching = 'HTTP/1.1 101 S\x01\nUpgrade : websocket\nConnection: Upgrade\nA: a\rb\nB C: d\n\n\x81\x02hi'
    const { url } = await startRawOrigin([{ wire: switching }], the.certificate)
    const socket = await the.proxy.secure(url)
    const got = follow(socket.setEncoding('latin1'))
    socket.write('GET /0 HTTP/1.1\r\nHost: x\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n')
    await expect.poll(() => got.text)
      .toBe('HTTP/1.1 101 S%01\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nA: a%0Db\r\n\r\n\x81\x02hi')
  })
})

it('names a transfer coding to an HTTP/2 client as the content\'s', async () => {
  const packed = gzipSync('hi')
  const wire = `${OK}Transfer-Encoding: gzip\r\nContent-Length: 1\r\n\r\n${packed.toString('latin1')}`
  const { url } = await startRawOrigin([{ wire, closes: true }], the.certificate)
  const { headers, bytes } = await the.proxy.send(`${url}/0`, { isHttp2: true })
  expect([headers['content-encoding'], bytes]).toEqual(['gzip', packed])
})

it.each([HI, `${CHUNKED}2\r\nhi\r\n0\r\n\r\n`])('gives an HTTP/2 client a 205 without the body in %j', async (rest) => {
  const { url } = await startRawOrigin([{ wire: `HTTP/1.1 205 Reset\r\n${rest}` }], the.certificate)
  const { status, text, isWhole } = await the.proxy.send(`${url}/0`, { isHttp2: true })
  expect([status, text, isWhole()]).toEqual([205, '', true])
  await expect.poll(async () => (await the.endpoint.latest()).response).toMatchObject({ status: 205, error: null })
})

it('resumes TLS on the connection that follows an odd answer', async () => {
  const { url, sockets } = await startRawOrigin([{ wire: `HTTP/1.1 200 OK\n${HI}` }], the.certificate)
  await the.proxy.send(`${url}/0`)
  await the.proxy.send(`${url}/0`)
  expect([...sockets].map(({ wasResumed }) => wasResumed)).toEqual([false, true])
})

it.each([
  ['\x15\x03\x01', /does not begin with a status line/],
  [`${OK}Content-Length: -2\r\n\r\nhi`, /Content-Length is not a number/],
  [`${OK}Transfer-Encoding: chunked;q=1\r\n\r\n`, /Transfer-Encoding cannot be read/],
  [`${OK}A: \0\r\n${HI}`, /NUL byte/],
])('answers 502 to %j, and records why', async (wire, reason) => {
  await forwardTo([{ wire }])
  expect((await the.endpoint.capture({}, '/0')).response).toMatchObject({ status: 502, error: expect.stringMatching(reason) })
})

it('breaks off at a chunk that cannot be read, and keeps what came', async () => {
  await forwardTo([{ wire: `${OK}${CHUNKED}2\r\nhi\r\n0x2\r\nho\r\n0\r\n\r\n` }])
  await expect(the.endpoint.send({}, '/0')).rejects.toThrow(/aborted/)
  const request = await the.endpoint.latest()
  expect([String(await request.answer()), request.response.error]).toEqual(['hi', expect.stringMatching(/its size/)])
})
