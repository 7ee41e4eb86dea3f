import { randomBytes } from 'node:crypto'
import { brotliCompressSync, deflateSync, gzipSync, zstdCompressSync } from 'node:zlib'
import * as fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { parseHarEntry } from '#server/formats/import/har.ts'
import { parseImport } from '../../support/import.ts'
import { ownServer, useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer()
const MIB = 2 ** 20
const harOf = (...entries) => JSON.stringify({ log: { entries } }, null, 1)
const list = headers => Object.entries(headers).map(([name, value]) => ({ name, value }))
const entryOf = ({ request, ...rest }) => ({ request: { method: 'POST', url: 'https://e.test/', ...request }, ...rest })
const asBase64 = bytes => ({ text: Buffer.from(bytes).toString('base64'), encoding: 'base64' })
const latin1 = bytes => Buffer.from(bytes).toString('latin1')
const importInto = async (endpoint, file, client = the.client) => (await client.ok('POST', `${endpoint.api}/import`, file)).json

async function parseOne(entry) {
  const [{ head, body, response, ...rest }] = await parseImport(harOf(entryOf(entry)))
  return { ...rest, ...head, body: latin1(body), response: response && { ...response, body: latin1(response.body) } }
}

const headers = given => ({ request: { headers: list(given) } })
const posted = (given, postData) => ({ request: { headers: list(given), postData } })
const NOON = Date.UTC(2026, 0, 31, 12)

it.each(Object.entries({
  'a control byte in a cookie': [
    { response: { status: 200, headers: list({ 'Set-Cookie': 'a=\x01b\nc=2\n' }) } },
    { response: { rawHeaders: [['Set-Cookie', 'a=\x01b'], ['Set-Cookie', 'c=2']] } },
  ],
  'a NUL and a CR in a header': [headers({ A: 'a\0b\rc' }), { rawHeaders: [['A', 'a b c']] }, /CR or a NUL/],
  'a folded header': [headers({ 'A ': 'a\r\n\tb' }), { rawHeaders: [['A', 'a b']] }],
  'a request line as a header': [headers({ 'GET /?to=https': '//e.test/ HTTP/1.1', 'A': 'b' }), { rawHeaders: [['A', 'b']] }, /first line/],
  'a header without a name': [{ request: { headers: [{ value: 'x' }, null] } }, { rawHeaders: [] }, /does not allow its name/],
  'values that are no strings': [headers({ A: 5, B: null, C: true }), { rawHeaders: [['A', '5'], ['B', ''], ['C', 'true']] }],
  'headers as an object': [{ request: { headers: { A: ['1', '2'] } } }, { rawHeaders: [['A', '1'], ['A', '2']] }],
  'too many header bytes': [headers({ A: 'x'.repeat(70_000), B: '1' }), { rawHeaders: [['B', '1']] }, /do not fit/],
  'only pseudo-headers': [
    { request: { method: '', url: '', httpVersion: 'h3-29', headers: list({ ':method': 'PUT', ':authority': 'e.test', ':path': '/a' }) } },
    { method: 'PUT', url: 'https://e.test/a', httpVersion: '3', rawHeaders: [] },
  ],
  'nulls': [{ request: { httpVersion: null, headers: null, postData: null }, response: null, time: null }, { response: null }],
  'a method with a space': [{ request: { method: 'G T' } }, { method: 'GET' }, /no method that HTTP allows/],
  'a tunnel': [{ request: { method: 'CONNECT', url: 'e.test:443' } }, { url: 'e.test:443' }],
  'a WebSocket': [{ request: { url: 'wss://e.test/' }, _webSocketMessages: [{}] }, { url: 'wss://e.test/' }, /1 WebSocket message/],
  'no scheme': [{ request: { url: 'e.test:81/a' } }, { url: 'http://e.test:81/a' }, /no scheme/],
  'a very long URL': [{ request: { url: `/${'a'.repeat(70_000)}` } }, { url: `/${'a'.repeat(65_535)}` }, /cut off/],
  'a listed query': [{ request: { queryString: list({ a: 'b c' }) } }, { url: 'https://e.test/?a=b+c' }, /queryString is added/],
  'listed cookies': [{ request: { cookies: list({ a: '1', b: '2' }) } }, { rawHeaders: [['Cookie', 'a=1; b=2']] }, /lists cookies/],
  'a time without a zone': [{ startedDateTime: '2026-01-31 12:00:00' }, { createdAt: NOON }, /taken as UTC/],
  'a time as a number': [{ startedDateTime: NOON }, { createdAt: NOON }],
  'a time as HTTP writes it': [{ startedDateTime: 'Sat, 31 Jan 2026 12:00:00 GMT' }, { createdAt: NOON }],
  'an ambiguous time': [{ startedDateTime: '01/02/2026' }, { createdAt: undefined }, /time cannot be read/],
  'a status as text': [{ response: { status: '404' }, time: '12.5' }, { response: { status: 404, durationMs: 12.5 } }],
  'a negative status': [{ response: { status: -999 } }, { response: null }],
  'a status of four digits': [{ response: { status: 1001, content: { text: 'a' } } }, { response: { status: 0, body: 'a' } }, /status/],
  'a failure': [{ response: { status: 0, _error: 'net::ERR_FAILED' } }, { response: { status: 0, error: 'net::ERR_FAILED' } }],
  'a missing answer body': [{ response: { status: 200, content: { size: 9 } } }, { response: { body: '' } }, /lacks the answer's 9/],
  'false base64': [posted({}, { text: '{"a":1}', encoding: 'base64' }), { body: '{"a":1}' }, /marked as base64 but is not/],
  'a body as a JSON value': [posted({}, { text: { a: 1 } }), { body: '{"a":1}' }, /JSON value/],
  'a character for each byte': [posted({ 'Content-Length': '3' }, { text: '\x89\xFFa' }), { body: '\x89\xFFa' }],
  'bytes that were lost': [posted({ 'Content-Length': '2' }, { text: '\uFFFDa' }), {}, /4 body bytes .* declared 2/],
  'Latin-1 text': [posted({ 'Content-Type': 'text/plain; charset=ISO-8859-1' }, { text: 'é' }), { body: '\xE9' }],
  'another charset': [posted({ 'Content-Type': 'text/plain; charset=Shift_JIS' }, { text: 'あ' }), {}, /as UTF-8/],
  'fields that are still encoded': [posted({ 'Content-Length': '7' }, { params: list({ a: 'b%20c' }) }), { body: 'a=b%20c' }],
}))('reads an entry with %s', async (_, [entry, expected, note]) => {
  expect(await parseOne(entry)).toMatchObject({ ...expected, note: note && expect.stringMatching(note) })
})

it('reads or skips an entry, whatever its fields hold', async () => {
  const loose = (...keys) => fc.record(Object.fromEntries(keys.map(key => [key, fc.jsonValue({ maxDepth: 2 })])), { requiredKeys: [] })
  const content = fc.oneof(fc.jsonValue(), loose('text', 'encoding', 'params', 'mimeType', 'size', '_packed'))
  const request = fc.tuple(loose('method', 'url', 'headers', 'cookies', 'queryString', 'httpVersion', 'bodySize'), content)
  const rest = loose('startedDateTime', 'time', 'comment', 'response', 'timings', '_tapline', '_webSocketMessages')
  await fc.assert(fc.property(request, rest, ([fields, postData], others) => {
    const { requests, skipped = [] } = parseHarEntry(entryOf({ request: { ...fields, postData }, ...others }), 'Here')
    expect(requests.length + skipped.length).toBe(1)
    expect(skipped.length === 0 || 'url' in fields).toBe(true)
  }), { numRuns: 300 })
})

describe('a form that is given as fields', () => {
  const GIF = 'GIF89a\x01\0\xFF\0'
  const form = (params, given = { 'Content-Type': 'multipart/form-data; boundary=Zq7x' }) =>
    parseOne(posted(given, { mimeType: 'multipart/form-data', params }))
  const valuesOf = async ({ body, rawHeaders }) => {
    const parts = await new Response(Buffer.from(body, 'latin1'), { headers: rawHeaders }).formData()
    return Promise.all([...parts.values()].map(async part => typeof part === 'string' ? part : latin1(await part.bytes())))
  }

  it('has the bytes of a file that Charles wrote as base64', async () => {
    const request = await form([{ name: 'a', value: 'abcd' }, { name: 'f', fileName: 'é.gif', contentType: 'image/gif', value: btoa(GIF) }])
    expect([await valuesOf(request), request.note]).toEqual([['abcd', GIF], expect.stringContaining('read as base64')])
  })

  it('takes a text file for base64 only if the length says so', async () => {
    const file = [{ name: 'f', fileName: 'a.txt', contentType: 'text/plain', value: btoa('abc') }]
    const unsure = await form(file)
    expect([await valuesOf(unsure), unsure.note]).toEqual([['YWJj'], expect.stringContaining('may be base64')])
    const sure = await form(file, { 'Content-Type': 'multipart/form-data; boundary=Zq7x', 'Content-Length': unsure.body.length - 1 })
    expect(await valuesOf(sure)).toEqual(['abc'])
  })

  it('gains a boundary, and a note on a file without content', async () => {
    const request = await form([{ name: 'a', value: 'é' }, { name: 'f', fileName: '/a.png' }], {})
    expect([await valuesOf(request), request.note]).toEqual([['é', ''], expect.stringContaining('no content')])
  })
})

it('tells which entries it skipped', async () => {
  const local = Array.from({ length: 300 }, () => entryOf({ request: { url: 'blob:https://e.test/1' } }))
  const { imported, skipped } = await importInto(the.endpoint, harOf({}, entryOf({}), { request: {} }, ...local))
  expect([imported, skipped.count, skipped.reasons.length]).toEqual([1, 302, 20])
  expect(skipped.reasons.slice(0, 3)).toEqual([
    'Line 4, entry 1: it has no request.',
    'Line 11, entry 3: its request has no URL.',
    'Line 14, entry 4: a blob: URL is not a request.',
  ])
})

it('keeps Content-Encoding only on a body that is still packed', async () => {
  const large = randomBytes(400_000).fill(0, 0, 8)
  // Raw deflate takes its first three bytes for a whole stream.
  const longJson = JSON.stringify({ a: 'x'.repeat(300_000) }, null, 2)
  const cases = [
    ['gzip', { text: '{"a":1}' }, '{"a":1}'],
    ['br', { text: ';a' }, ';a'],
    ['deflate', { text: '{\n  "a": 1\n}' }, '{\n  "a": 1\n}'],
    ['deflate', { text: longJson }, longJson],
    ['br', asBase64('GIF89a'), 'GIF89a'],
    ['gzip', asBase64(large), large],
    ['gzip', asBase64(gzipSync(large)), gzipSync(large), 'gzip'],
    ['br', asBase64(brotliCompressSync('a')), brotliCompressSync('a'), 'br'],
    ['gzip', { text: latin1(gzipSync('a')) }, gzipSync('a'), 'gzip'],
  ]
  for (const [encoding, content, bytes, kept] of cases) {
    const sent = list({ 'Content-Encoding': encoding, 'Content-Length': kept ? bytes.length : 99 })
    await importInto(the.endpoint, harOf(entryOf({ request: { headers: sent, postData: content }, response: { status: 200, headers: sent, content } })))
    const request = await the.endpoint.latest()
    const expected = [...kept ? [['Content-Encoding', kept]] : [], ['Content-Length', String(bytes.length)]]
    expect([request.rawHeaders, request.response.rawHeaders]).toEqual([expected, expected])
    expect([latin1(await request.bytes()), latin1(await request.answer())]).toEqual([latin1(bytes), latin1(bytes)])
    expect(request.note?.match(/was sent as/g).length).toBe(kept ? undefined : 2)
  }
})

describe('the export of a packed answer', () => {
  const recordOf = (encoding, bytes, more) => JSON.stringify({
    method: 'GET',
    url: '/',
    response: { status: 200, rawHeaders: [['Content-Encoding', encoding]], bodyEncoding: 'base64', body: bytes.toString('base64'), ...more },
  })

  /** Also checks that importing it gives back the same answer. */
  async function exportedContent(encoding, packed, more, client = the.client, settings = undefined) {
    const [endpoint, copy] = [await client.endpoint(), await client.endpoint(settings)]
    await importInto(endpoint, recordOf(encoding, packed, more), client)
    const file = await client.ok('GET', `${endpoint.api}/export?format=har`)
    await importInto(copy, file.bytes, client)
    const [before, after] = [await endpoint.latest(), await copy.latest()]
    expect([after.response, after.note, packed.equals(await after.answer())]).toEqual([before.response, before.note, true])
    return file.json.log.entries[0].response.content
  }

  it.each([
    ['gzip', gzipSync],
    ['deflate', deflateSync],
    ['zstd', zstdCompressSync],
    ['gzip, br', text => brotliCompressSync(gzipSync(text))],
  ])('has the text that was in %s', async (encoding, pack) => {
    const packed = pack('{"é":1}')
    const content = await exportedContent(encoding, packed)
    expect([content.text, content.encoding, content.size, content.compression]).toEqual(['{"é":1}', undefined, 8, 8 - packed.length])
  })

  it('streams a large one', async () => {
    const bytes = randomBytes(2 * MIB + 1)
    const { text, encoding } = await exportedContent('gzip', gzipSync(bytes))
    expect(Buffer.from(text, encoding).equals(bytes)).toBe(true)
  })

  it('comes back where the unpacked text is more than a body may be', async () => {
    const { client } = await ownServer({ MAX_BODY_BYTES: 400_000 })
    expect((await exportedContent('gzip', gzipSync(Buffer.alloc(3 * MIB)), {}, client, { redact: true })).size).toBe(3 * MIB)
  })

  it('leaves a bomb packed', async () => {
    const bomb = gzipSync(Buffer.concat(Array.from({ length: 1000 }).fill(gzipSync(Buffer.alloc(8 * MIB)))))
    expect(await exportedContent('gzip, gzip', bomb)).toMatchObject({ size: bomb.length, comment: expect.stringContaining('more than 16 MiB') })
  })

  it('says that it was cut off', async () => {
    const more = { cutOff: true, error: 'The target hung up.', trailers: [['A', 'b']], originalLength: 99 }
    expect((await exportedContent('gzip', gzipSync('abc').subarray(0, 12), more)).comment).toMatch(/not valid gzip/)
    expect((await exportedContent('gzip', gzipSync('abc'), more)).text).toBe('abc')
  })

  it('is still read where the text is the packed body', async () => {
    const response = { status: 200, headers: list({ 'Content-Encoding': 'gzip' }), content: asBase64(gzipSync('a')) }
    await importInto(the.endpoint, harOf(entryOf({ response, _tapline: { url: '/', trailers: [], outcome: 'complete' } })))
    const request = await the.endpoint.latest()
    expect([request.response.rawHeaders, await request.answer()]).toEqual([[['Content-Encoding', 'gzip']], gzipSync('a')])
  })
})
