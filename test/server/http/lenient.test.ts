// Fuzzes the lenient reader, with Node's own strict server as the judge of what is well-formed.
import { once } from 'node:events'
import http from 'node:http'
import net from 'node:net'
import { setImmediate as turn } from 'node:timers/promises'
import * as fc from 'fast-check'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { toPairs } from '#shared/headers.ts'
import { readingOf } from '../../../server/base/http/lenient/reading.ts'
import { RequestParser } from '../../../server/base/http/lenient/request-parser.ts'
import { HttpServer } from '../../../server/base/http/server.ts'
import { http1Body } from '../../../server/base/http/streams.ts'
import { proxied } from '../../../server/outbound/outgoing.ts'

const SMUGGLED = 'GET /smuggled HTTP/1.1\r\nHost: x\r\n\r\n'
const ODD_SMUGGLED = 'BAN /smuggled HTTP/1.1\r\nHost: x\r\n\r\n'

const body = fc.constantFrom('', 'hi', SMUGGLED, ODD_SMUGGLED, `\r\n\r\n${ODD_SMUGGLED}`, `0\r\n\r\n${SMUGGLED}`)
const wellFormed = fc.tuple(body, fc.boolean()).map(([text, isChunked]) => {
  const chunks = `${text && `${text.length.toString(16)};a=b\r\n${text}\r\n`}0\r\nX-Sum: 1\r\n\r\n`
  const framing = isChunked ? `Transfer-Encoding: chunked\r\n\r\n${chunks}` : `Content-Length: ${text.length}\r\n\r\n${text}`
  return `POST /real HTTP/1.1\r\nHost: x\r\nX-Next: ${ODD_SMUGGLED.split('\r')[0]}\r\n${framing}`
})

const INSERTS = [
  '', ' ', '\t', '\r', '\n', '\r\n', '\r\n ', '\0', '\x0B', '\xA0', '\xC3\xBC', ':', ',', ';', '0', '1', 'f', '-', '"',
  'Content-Length: 0\r\n', 'Content-Length: 2\r\n', 'Transfer-Encoding: chunked\r\n', 'Transfer-Encoding: identity\r\n',
]
const edit = fc.record({ at: fc.nat(400), removed: fc.nat(1), insert: fc.constantFrom(...INSERTS), isAtLine: fc.boolean() })
const damaged = fc.tuple(wellFormed, fc.array(edit, { minLength: 1, maxLength: 3 })).map(([text, edits]) =>
  edits.reduce((current, { at, removed, insert, isAtLine }) => {
    const place = isAtLine ? current.indexOf('\n', at % current.length) + 1 : at % current.length
    return current.slice(0, place) + insert + current.slice(place + removed)
  }, text))

const following = fc.oneof(wellFormed, wellFormed.map(text => text.slice(0, -1)))
const cuts = fc.array(fc.nat(1000), { maxLength: 5 })
function cut(text, places) {
  const starts = [...new Set([0, ...places.map(place => place % text.length)])].toSorted((a, b) => a - b)
  return starts.map((start, index) => Buffer.from(text.slice(start, starts[index + 1]), 'latin1'))
}

function parse(packets) {
  const parser = new RequestParser()
  const results = packets.map(packet => parser.push(packet))
  const { line, headers, trailers, quirks, fault, isComplete } = parser
  const [data, rest] = [results.flatMap(result => result.data), results.map(result => result.rest)].map(list => Buffer.concat(list))
  return { line, headers, trailers, quirks: [...quirks], fault: fault?.message, isComplete, data, rest }
}

/** Notes each request that a server is given, and answers it once its body has ended. */
function noting(seen) {
  return async (request, response) => {
    const noted = { url: request.url, httpVersion: request.httpVersion, rawHeaders: toPairs(request.rawHeaders), body: '' }
    seen.push(noted)
    try {
      for await (const chunk of http1Body(request).chunks) noted.body += chunk.toString('latin1')
    }
    catch {
      // It is noted as not whole.
    }
    Object.assign(noted, { isWhole: request.complete, reading: readingOf(request) })
    response.end()
  }
}

const seen = { ours: [], tapped: [], strict: [] }
const servers = {}
beforeAll(async () => {
  const config = { host: '127.0.0.1', uploadTimeout: 5000 }
  servers.ours = new HttpServer(config, noting(seen.ours)).node
  servers.tapped = new HttpServer(config, noting(seen.tapped)).node
  // Node cannot read such a socket directly, as with a tunnel inside the proxy.
  servers.tapped.prependListener('connection', socket => socket._handle._consumed = true)
  servers.strict = Object.assign(http.createServer({ requireHostHeader: false }, noting(seen.strict)), { httpAllowHalfOpen: true })
  servers.strict.on('clientError', (_, socket) => setImmediate(() => socket.destroy()))
  for (const server of Object.values(servers)) await once(server.listen(0, '127.0.0.1'), 'listening')
})
afterAll(() => Object.values(servers).forEach(server => server.close()))

async function sendTo(name, packets) {
  const accepted = once(servers[name], 'connection')
  const socket = net.connect({ port: servers[name].address().port, host: '127.0.0.1', noDelay: true }).on('error', () => {}).resume()
  const [far] = await accepted
  const closed = new Promise(resolve => far.once('close', resolve))
  for (const packet of packets) {
    socket.write(packet)
    await turn()
    await turn()
  }
  socket.end()
  await closed
  await turn()
  return seen[name].splice(0)
}

it('reads the same from any pieces', async () => {
  await fc.assert(fc.property(damaged, cuts, (text, places) => {
    const [pieces, whole] = [parse(cut(text, places)), parse(cut(text, []))]
    // What is no request at all is refused as soon as that shows.
    if (whole.line) expect(pieces).toEqual(whole)
    else expect(pieces.line).toBeUndefined()
  }), { numRuns: 5000 })
})

it.each(['ours', 'tapped'])('reads at most one request that a strict server would not, and nothing behind it (%s)', async (name) => {
  const kinds = new Set()
  await fc.assert(fc.asyncProperty(fc.array(wellFormed, { maxLength: 2 }), damaged, following, cuts, async (before, odd, after, places) => {
    const text = [...before, odd, after].join('')
    const strict = await sendTo('strict', cut(text, []))
    const ours = await sendTo(name, cut(text, places))

    const plain = ours.filter(request => request.isWhole && !request.reading)
    const shown = requests => requests.map(({ url, rawHeaders, body }) => ({ url, rawHeaders, body }))
    expect(ours.length).toBeGreaterThanOrEqual(before.length)
    expect(ours.length - plain.length).toBeLessThanOrEqual(1)
    expect(shown(ours.slice(0, plain.length))).toEqual(shown(strict.slice(0, plain.length)))

    // The odd one begins exactly where the last plain one ended.
    const last = ours[plain.length]
    let rest = Buffer.from(text, 'latin1')
    for (let passed = 0; passed < plain.length; passed++) rest = parse([rest]).rest
    const expected = parse([rest])
    // Only an HTTP/1.0 request, which ends its connection, can keep the next one from being read.
    if (!last) return void expect(!expected.line || plain.some(request => request.httpVersion !== '1.1')).toBe(true)
    expect([last.url, last.body]).toEqual([expected.line.url, expected.data.toString('latin1')])
    kinds.add(last.reading?.fault ? 'malformed' : last.isWhole ? 'tolerated' : 'aborted')
  }), { numRuns: 600 })
  expect([...kinds].toSorted()).toEqual(['aborted', 'malformed', 'tolerated'])
})

it('never takes the rest of a head or of a body for a request, wherever a packet ends', async () => {
  const text = `POST /real HTTP/1.1\r\nContent-Length: ${ODD_SMUGGLED.length}\r\n\r\n${ODD_SMUGGLED}GET /real HTTP/1.1\r\nX: ${ODD_SMUGGLED.replace('x', '\x01')}`
  for (let place = 1; place < text.length; place++) {
    expect((await sendTo('ours', cut(text, [place]))).map(request => request.url)).toEqual(['/real', '/real'])
  }
})

it('sends on what it tolerates as one valid request, with the same body', async () => {
  let tolerated = 0
  await fc.assert(fc.asyncProperty(damaged, async (text) => {
    const { line, headers, isComplete, data, quirks } = parse(cut(text, []))
    if (!isComplete || quirks.length === 0) return
    tolerated++
    const outgoing = proxied({ ...line, method: 'POST', url: `http://origin.test/${line.url}`, rawHeaders: headers, trailers: [] }, data)
    const port = servers.strict.address().port
    const path = outgoing.url.slice('http://origin.test'.length)
    const request = http.request({ port, host: '127.0.0.1', method: 'POST', path, headers: outgoing.rawHeaders.flat(), agent: false })
    const [response] = await once(request.end(data), 'response')
    await response.toArray()
    expect(seen.strict.splice(0)).toMatchObject([{ body: data.toString('latin1'), isWhole: true }])
  }), { numRuns: 1000 })
  expect(tolerated).toBeGreaterThan(100)
})

it('reads one packet a turn from a connection that pipelines', async () => {
  const request = `POST /real HTTP/1.1\r\nContent-Length: 1000\r\n\r\n${'x'.repeat(1000)}`
  let isDone = false
  const sending = sendTo('ours', [Buffer.from(request.repeat(1000))]).finally(() => isDone = true)
  const inEachTurn = []
  for (let before = 0; !isDone; before = seen.ours.length, await turn()) inEachTurn.push(seen.ours.length - before)
  expect(await sending).toHaveLength(1000)
  expect(Math.max(...inEachTurn)).toBeLessThanOrEqual(Math.ceil(65_536 / request.length))
})

it('leaves a well-formed request to the parser that reads the socket directly', async () => {
  const accepted = once(servers.ours, 'connection')
  const sending = sendTo('ours', [Buffer.from(SMUGGLED)])
  const [socket] = await accepted
  expect([socket.parser._consumed, socket.listenerCount('data')]).toEqual([true, 1])
  expect(await sending).toMatchObject([{ isWhole: true, reading: undefined }])
})
