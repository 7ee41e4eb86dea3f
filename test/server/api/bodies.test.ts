import { randomBytes } from 'node:crypto'
import zlib from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { ALL_BYTES, expectRefusal, JSON_TYPE } from '../../support/client.ts'
import { ownServer, useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer()
const TEXT = '{"id":1152921506151679042,"name":"café ☕"}'
const MIB = 1024 * 1024
const capture = (body, headers = {}) => the.endpoint.capture({ body, headers })

describe('the body view', () => {
  it.each([
    ['gzip', zlib.gzipSync(TEXT)],
    ['X-GZIP', zlib.gzipSync(TEXT)],
    ['deflate', zlib.deflateSync(TEXT)],
    ['deflate', zlib.deflateRawSync(TEXT)],
    ['br', zlib.brotliCompressSync(TEXT)],
    ['zstd', zlib.zstdCompressSync(TEXT)],
    ['gzip, identity, br', zlib.brotliCompressSync(zlib.gzipSync(TEXT))],
  ])('undoes %s, and leaves the stored bytes alone', async (coding, body) => {
    const request = await capture(body, { 'Content-Encoding': coding })
    expect(request.isBinary).toBe(false)
    expect(await request.view()).toEqual({ body: TEXT, text: TEXT, headers: expect.objectContaining({ 'content-encoding': coding }), contentType: 'application/octet-stream', isBinary: false, truncated: false })
    expect(await request.bytes()).toEqual(body)
    expect((await the.client.ok('GET', `${request.route}/body/download?decoded=1`)).text).toBe(TEXT)
  })

  it.each([
    ['text/plain; charset="ISO-8859-1"', Buffer.from('café', 'latin1'), 'café'],
    ['text/plain;charset=windows-1252', Buffer.from([0x80, 0x35]), '€5'],
    ['text/plain; charset=Shift_JIS', Buffer.from([0x93, 0xFA, 0x96, 0x7B]), '日本'],
    ['text/plain; charset=utf-16le', Buffer.from('abc', 'utf16le'), 'abc'],
    ['application/octet-stream', Buffer.from('\uFEFFcafé', 'utf16le'), 'café'],
    ['text/plain; charset=iso-8859-1', Buffer.from('\uFEFFcafé', 'utf16le').swap16(), 'café'],
    ['application/json', Buffer.from('\uFEFF{}'), '{}'],
    ['application/xml', Buffer.from('<?xml version="1.0" encoding="ISO-8859-1"?><é/>', 'latin1'), '<?xml version="1.0" encoding="ISO-8859-1"?><é/>'],
    ['image/png', Buffer.from('plain after all'), 'plain after all'],
  ])('decodes %s', async (type, body, text) => {
    const request = await capture(body, { 'Content-Type': type })
    const view = await request.view()
    expect([request.isBinary, view.text, view.decodeError]).toEqual([false, text, undefined])
  })

  it('gives hex for binary, whatever type it claims and also when compressed', async () => {
    for (const request of [await capture(ALL_BYTES, JSON_TYPE), await capture(zlib.gzipSync(ALL_BYTES), { 'Content-Encoding': 'gzip' })]) {
      const view = await request.view()
      expect([request.isBinary, view.isBinary, view.hex, view.text, view.body]).toEqual([true, true, ALL_BYTES.toString('hex'), undefined, undefined])
    }
  })

  it.each([
    [{ 'Content-Encoding': 'gzip' }, Buffer.from('never zipped'), 'never zipped', /not valid gzip/],
    [{ 'Content-Encoding': 'br' }, Buffer.from('never zipped'), 'never zipped', /not valid br/],
    [{ 'Content-Encoding': 'zstd' }, Buffer.from('never zipped'), 'never zipped', /not valid zstd/],
    [{ 'Content-Encoding': 'gzip' }, zlib.gzipSync('cut short').subarray(0, -8), 'cut short', /unexpected end/],
    [{ 'Content-Encoding': 'constructor' }, Buffer.from('odd'), 'odd', /"constructor" is not one/],
    [{ 'Content-Encoding': 'gzip, gzip, gzip, gzip' }, Buffer.from('deep'), 'deep', /at most 3/],
    [{ 'Content-Type': 'text/plain' }, Buffer.from('café!', 'latin1'), 'caf\uFFFD!', /not valid utf-8/],
    [{ 'Content-Type': 'text/plain; charset=klingon' }, Buffer.from('Qapla'), 'Qapla', /"klingon" is unknown/],
  ])('shows what it can of %j, and says what failed', async (headers, body, text, reason) => {
    expect(await (await capture(body, headers)).view()).toMatchObject({ text, decodeError: expect.stringMatching(reason) })
  })

  it('stops at 2 MiB, between characters', async () => {
    const request = await capture(`a${'é'.repeat(1.5 * MIB)}`)
    const view = await request.view()
    expect([request.isBinary, view.truncated, view.decodeError, view.text === `a${'é'.repeat(MIB - 1)}`]).toEqual([false, true, undefined, true])
    expect((await (await capture('a'.repeat(2 * MIB))).view()).truncated).toBe(false)
  })

  it('unpacks no more of a bomb than it shows', async () => {
    const gigabyte = Buffer.concat(Array(64).fill(zlib.gzipSync(Buffer.alloc(16 * MIB, 'a'))))
    const view = await (await capture(zlib.gzipSync(Buffer.concat(Array(20).fill(gigabyte))), { 'Content-Encoding': 'gzip, gzip' })).view()
    expect([view.text.length, view.truncated]).toEqual([2 * MIB, true])
  })

  it('is empty text when there is no body', async () => {
    expect(await (await capture(undefined, { 'Content-Encoding': 'gzip' })).view()).toMatchObject({ body: '', text: '', isBinary: false })
  })
})

describe('the download', () => {
  it('is a sandboxed attachment that is never a script', async () => {
    for (const [type, served, extension] of [['text/html', 'text/html', 'html'], ['application/vnd.api+json', 'application/json', 'json'], ['text/javascript', 'application/octet-stream', 'bin']]) {
      const request = await capture('x', { 'Content-Type': type })
      expect((await the.client.ok('GET', `${request.route}/body/download`)).headers).toMatchObject({
        'content-type': served,
        'content-disposition': `attachment; filename="request-${request.id}.${extension}"`,
        'content-security-policy': 'sandbox',
        'x-content-type-options': 'nosniff',
      })
    }
  })

  it('serves a range of its own body, and nothing of its neighbours in the pack', async () => {
    await capture('before')
    const { route } = await capture('0123456789')
    await capture('after')
    const get = range => the.client.call('GET', `${route}/body/download`, undefined, { Range: range })
    for (const [range, text, extent] of [['2-4', '234', '2-4'], ['7-', '789', '7-9'], ['-2', '89', '8-9'], ['8-99', '89', '8-9'], ['-99', '0123456789', '0-9']]) {
      expect(await get(`bytes=${range}`)).toMatchObject({ status: 206, text, headers: { 'content-range': `bytes ${extent}/10` } })
    }
    for (const ignored of ['bytes=0-1,5-6', 'lines=1-2']) expect(await get(ignored)).toMatchObject({ status: 200, text: '0123456789' })
    expect(await get('bytes=10-')).toMatchObject({ status: 416, headers: { 'content-range': 'bytes */10' } })
  })

  it('explains a body that does not decompress', async () => {
    const { route } = await capture(randomBytes(100), { 'Content-Encoding': 'gzip' })
    expectRefusal(await the.client.call('GET', `${route}/body/download?decoded=1`), 400, /not valid gzip.*Leave out decoded=1/)
  })
})

describe('the raw request', () => {
  it('is text in the body\'s charset', async () => {
    const { route } = await capture(Buffer.from('café', 'latin1'), { 'Content-Type': 'text/plain; charset=latin1' })
    const { headers, bytes } = await the.client.ok('GET', `${route}/raw`)
    expect(headers).toMatchObject({ 'content-type': 'text/plain; charset=windows-1252', 'content-security-policy': 'sandbox' })
    expect(bytes.toString('latin1')).toMatch(/^POST \/api\/payload\/\S+ HTTP\/1\.1\r\n[^]*\r\n\r\ncafé$/)
  })

  it.each([['binary', ALL_BYTES, {}], ['compressed', zlib.gzipSync(TEXT), { 'Content-Encoding': 'gzip' }], ['UTF-16', Buffer.from('\uFEFFa', 'utf16le'), {}]])('is a download when %s', async (kind, body, sent) => {
    const { route, id } = await capture(body, sent)
    expectRefusal(await the.client.call('GET', `${route}/raw`), 400, new RegExp(`${kind}.*\\?download=1`))
    const { headers, bytes } = await the.client.ok('GET', `${route}/raw?download=1`)
    expect([headers['content-disposition'], bytes.subarray(-body.length)]).toEqual([`attachment; filename="request-${id}.http"`, body])
  })

  it('has a full URL with RAW_FULL_URL', async () => {
    const { server, endpoint } = await ownServer({ RAW_FULL_URL: 'Yes' })
    const firstLine = async request => String(await request.raw()).split('\r\n')[0]
    expect(await firstLine(await endpoint.capture({}, '?a'))).toBe(`POST ${server.url}${endpoint.target}?a HTTP/1.1`)
    expect(await firstLine(await endpoint.ingest('GET /a HTTP/1.1\nHost: shop.example'))).toBe('GET http://shop.example/a HTTP/1.1')
  })
})
