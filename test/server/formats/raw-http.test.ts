import { Readable } from 'node:stream'
import * as fc from 'fast-check'
import { expect, it } from 'vitest'
import { Refusal } from '#server/base/errors.ts'
import { parseRawRequest } from '#server/formats/raw-http/parse.ts'

async function parse(file, pieceSize = Infinity) {
  const bytes = Buffer.from(file)
  const pieces = []
  for (let at = 0; at < bytes.length; at += pieceSize) pieces.push(bytes.subarray(at, at + pieceSize))
  const body = []
  const { head, trailers } = await parseRawRequest(Readable.from(pieces), piece => void body.push(piece))
  return { ...head, trailers, body: String(Buffer.concat(body)) }
}

const CLEAN = 'POST /a HTTP/1.1\r\nHost: x\r\nContent-Length: 8\r\n\r\none\r\nté'
const PARSED = { method: 'POST', url: '/a', httpVersion: '1.1', rawHeaders: [['Host', 'x'], ['Content-Length', '8']], trailers: [], body: 'one\r\nté' }

it.each(Object.entries({
  'as it is': CLEAN,
  'with a byte-order mark': `\uFEFF${CLEAN}`,
  'as UTF-16LE': Buffer.from(`\uFEFF${CLEAN}`, 'utf16le'),
  'as UTF-16BE': Buffer.from(`\uFEFF${CLEAN}`, 'utf16le').swap16(),
  'as UTF-16 without a mark': Buffer.from(CLEAN, 'utf16le'),
  'with LF line ends': CLEAN.replaceAll('\r', ''),
  'with a final line end': `${CLEAN}\r\n`,
  'with LF line ends and blank lines after': `${CLEAN.replaceAll('\r', '')}\n\n\n`,
  'after blank lines and comments': `\r\n  \r\n### Order\r\n# note\r\n// note\r\n${CLEAN}`,
  'without a version': CLEAN.replace(' HTTP/1.1', ''),
  'with stray spaces': CLEAN.replace('POST /a HTTP/1.1', ' POST  /a\tHTTP/1.1 ').replace('Host: x', '  Host :x ').replace('\r\n\r\n', '\r\n \r\n'),
  'with a Content-Length too small': CLEAN.replace('8', '2'),
  'with a Content-Length too large': CLEAN.replace('8', '99'),
}))('reads a request %s', async (_, file) => {
  for (const pieceSize of [Infinity, 1, 7]) expect(await parse(file, pieceSize)).toEqual(PARSED)
})

it.each([
  ['POST /\r\nContent-Length: 3\r\n\r\na\r\nb', 'a\nb'],
  ['POST /\n\na\nb\n', 'a\nb\n'],
  ['GET /\nHost: x\n\n\n', ''],
  ['POST /\r\nContent-Length: 2\r\n\r\n\r\n', '\r\n'],
  ['POST /\nTransfer-Encoding: chunked\n\n2\nab\n1;x=y\nc\n0\n', 'abc'],
  ['POST /\nTransfer-Encoding: chunked\n\n{"already":"joined"}', '{"already":"joined"}'],
])('finds the body of %j', async (file, body) => {
  expect((await parse(file)).body).toBe(body)
})

it('joins a folded header', async () => {
  expect((await parse('GET /\nAccept: a,\n\tb\nLink: c\n https://d.example')).rawHeaders).toEqual([['Accept', 'a, b'], ['Link', 'c https://d.example']])
})

it.each([
  ['\n\nhello', /^Line 3: "hello" is not a request line/],
  ['GET /a\n\n###\n\nGET /b', /^Line 3: a second request/],
  ['HTTP/1.1 200 OK', /^Line 1: this is a response/],
  ['GET example.com/a', /^Line 1: "example.com\/a" is not a path or a full URL/],
  ['GET /a b HTTP/1.1', /^Line 1: .*%20/],
  ['GET / HTTP/1.1\rHost: x\r\r', /^Line 1: .*carriage return/],
  ['POST /\nHost: x\n{"a": 1}', /^Line 3: .*blank line before the body/],
  ['GET /\nX: a\0b', /^Line 2: .*control character/],
  ['POST /\nTransfer-Encoding: chunked\n\n5\nab\n0\n', /^Line 4: the chunk is not the 5 bytes/],
  ['POST /\nTransfer-Encoding: chunked\n\n2\nab\nxyz\n', /^Line 6: "xyz" is not a chunk size/],
  ['POST /\nTransfer-Encoding: chunked\n\n2\nab\n', /^Line 6: .*stops before its last chunk/],
  [`GET /\nX: ${'a'.repeat(200_000)}`, /^Line 2: .*64 KiB/],
  [Buffer.from([0xFF, 0xFE, 0x47, 0x00, 0x00, 0xD8, 0x47, 0x00]), /UTF-16/],
])('names the line and the cause of error %#', async (file, message) => {
  await expect(parse(file)).rejects.toThrow(message)
})

it('either reads or refuses any bytes, the same however they are split', async () => {
  const part = fc.constantFrom('POST', ' ', '/', 'HTTP/1.1', '\r\n', '\n', '\r', ':', 'Transfer-Encoding: chunked', 'Content-Length: 3', '0', '3', 'abc', '\0', 'é')
  const outcome = (file, pieceSize) => parse(file, pieceSize).catch(error => error instanceof Refusal ? error.message : Promise.reject(error))
  await fc.assert(fc.asyncProperty(fc.array(part, { maxLength: 25 }), fc.integer({ min: 1, max: 9 }), async (parts, pieceSize) => {
    const file = `POST /\n${parts.join('')}`
    expect(await outcome(file, pieceSize)).toEqual(await outcome(file, Infinity))
  }), { numRuns: 1000 })
})
