import { randomBytes } from 'node:crypto'
import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import zlib from 'node:zlib'
import * as fc from 'fast-check'
import { expect, it } from 'vitest'
import { PartReader } from '#server/inspect/multipart/parts.ts'
import { expectRefusal, range } from '../../support/client.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer()
const bytesOf = body => Buffer.from(body, 'latin1')

async function read(body, { type = 'multipart/mixed; boundary=ab', pieceSize = 1000 } = {}) {
  const pieces = body.match(new RegExp(`[^]{1,${pieceSize}}`, 'g')).map(bytesOf)
  const reader = new PartReader(Readable.from(pieces), [['Content-Type', type]])
  const contents = await Array.fromAsync(reader.parts(), async part => (await buffer(part.bytes)).toString('latin1'))
  return { contents, quirks: [...reader.quirks], hasOutside: reader.hasOutside }
}
const contentsOf = async (body, pieceSize) => (await read(body, { pieceSize })).contents

it.each([['as sent', body => body, {}], ['compressed', zlib.gzipSync, { 'Content-Encoding': 'gzip' }]])('lists and serves the parts of a real form, %s', async (_, encode, headers) => {
  const file = randomBytes(700_000)
  const form = new FormData()
  form.append('título', 'café')
  form.append('photo', new File([file], '../ñ "1".png', { type: 'image/png' }))
  form.append('empty', '')
  const encoded = new Response(form)
  const { route } = await the.endpoint.capture({ headers: { ...headers, 'Content-Type': encoded.headers.get('content-type') }, body: encode(Buffer.from(await encoded.arrayBuffer())) })

  expect(await the.client.get(`${route}/parts`)).toEqual([
    { index: 0, name: 'título', filename: null, contentType: 'text/plain', size: 5 },
    { index: 1, name: 'photo', filename: '../ñ %221%22.png', contentType: 'image/png', size: 700_000 },
    { index: 2, name: 'empty', filename: null, contentType: 'text/plain', size: 0 },
  ])
  const photo = await the.client.ok('GET', `${route}/parts/1`)
  expect(photo.bytes.equals(file)).toBe(true)
  expect(photo.headers).toMatchObject({ 'content-security-policy': 'sandbox', 'content-disposition': `attachment; filename="part-1.png"; filename*=UTF-8''%C3%B1%20%25221%2522.png` })
  for (const index of [3, 'x']) expectRefusal(await the.client.call('GET', `${route}/parts/${index}`), 404, /No such part/)
})

it('finds the parts wherever the pieces of the stream are cut', async () => {
  const content = fc.array(fc.constantFrom('\r\n', '\r', '\n', '-', '--a', 'b', 'x')).map(pieces => pieces.join('')).filter(value => !`\r\n${value}`.includes('\r\n--ab'))
  await fc.assert(fc.asyncProperty(fc.array(content, { maxLength: 4 }), fc.integer({ min: 1, max: 30 }), async (contents, pieceSize) => {
    expect(await contentsOf(`preamble\r\n${contents.map(value => `--ab\r\nX: y\r\n\r\n${value}\r\n`).join('')}--ab--\r\nepilogue`, pieceSize)).toEqual(contents)
  }), { numRuns: 500 })
})

it('reads a body that lost its carriage returns, or broke off', async () => {
  expect(await contentsOf('--ab\n\none\n--ab\nX: y\n\ntw')).toEqual(['one', 'tw'])
})

const XML = 'Content-Type: application/xml\r\n\r\n<e/>'
const JPEG = 'Content-Type: image/jpeg\r\nContent-Length: 3\r\n\r\n\xFF\xD8\n'
const BOTH = ['<e/>', '\xFF\xD8\n']

it.each([
  ['nothing odd', `--ab\r\n${XML}\r\n--ab \t\r\n${JPEG}\r\n--ab--`, []],
  ['a boundary twice', `--ab\r\n${XML}\r\n--ab\r\n--ab\r\n${JPEG}\r\n--ab--\r\n`, ['repeated-boundary']],
  ['a boundary on each side of each part', `--ab\r\n${XML}\r\n--ab\r\n\r\n--ab\r\n${JPEG}\r\n--ab\r\n--ab--`, ['repeated-boundary']],
  ['no closing boundary', `--ab\r\n${JPEG}\r\n--ab\r\n${XML}\r\n`, ['no-closing-boundary'], BOTH.toReversed()],
  ['an open boundary at the end', `--ab\r\n${XML}\r\n--ab\r\n${JPEG}\r\n--ab\r\n`, ['no-closing-boundary']],
  ['a closing boundary after each part', `--ab\r\n${XML}\r\n--ab--\r\n--ab\r\n${JPEG}\r\n--ab--\r\n`, ['early-closing-boundary']],
  ['only closing boundaries', `--ab--\r\n${XML}\r\n--ab--\r\n${JPEG}\r\n--ab--`, ['early-closing-boundary']],
  ['no first boundary', `${XML}\r\n--ab\r\n${JPEG}\r\n--ab--`, ['no-first-boundary']],
  ['no line end before a boundary', `--ab\r\n${XML}--ab\r\n${JPEG}--ab--\r\n`, ['no-line-end']],
  ['no line end after a boundary', `--ab${XML}\r\n--ab${JPEG}\r\n--ab--`, ['no-line-end']],
  ['line ends of both kinds', `--ab\n${XML}\r\n--ab\r\n${JPEG}\n--ab--\n`, ['bare-lf']],
  ['blank lines after a counted part', `--ab\r\n${XML}\r\n--ab\r\n${JPEG}\r\n\r\n--ab--`, []],
  ['no blank line after the headers', `--ab\r\nContent-Type: a/b\r\n<e/>\r\n--ab\r\n${JPEG}\r\n--ab--`, ['no-blank-line']],
  ['a blank line before the headers', `--ab\r\n\r\n${XML}\r\n--ab\r\n${JPEG}\r\n--ab--`, ['early-blank-line']],
  ['a length that is too short', `--ab\r\nContent-Length: 2\r\n${XML}\r\n--ab\r\n${JPEG}\r\n--ab--`, []],
  ['a length that takes in the next part', `--ab\r\nContent-Length: ${12 + JPEG.length}\r\n${XML}\r\n--ab\r\n${JPEG}\r\n--ab--`, []],
])('reads a body with %s', async (_, body, quirks, contents = BOTH) => {
  for (const pieceSize of [1, 1000]) expect(await read(body, { pieceSize })).toEqual({ contents, quirks, hasOutside: false })
})

it.each([
  ['; boundary=--ab', '--ab'],
  [';boundary=ab', '----ab'],
  ['; boundary=ab', 'ab'],
  ['; boundary=\'ab\'', '--ab'],
  ['; boundary=""ab""', '--ab'],
  ['; boundary="ab', '--ab'],
  ['; boundary = ab', '--ab'],
  [', boundary=ab, charset=utf-8', '--ab'],
  ['; boundary=a (b)', '--a (b)'],
  ['; boundary=AB', '--ab'],
  ['', '--ab'],
])('finds the boundary of multipart/x-mixed-replace%s as %s', async (parameters, line) => {
  const body = `\r\n${line}\r\n${XML}\r\n${line}\r\n${JPEG}\r\n${line}--\r\n`
  const type = `multipart/x-mixed-replace${parameters}`
  expect(await read(body, { type })).toEqual({ contents: BOTH, quirks: ['other-boundary'], hasOutside: false })
})

it('leaves in a part what only looks like its boundary', async () => {
  const nested = `--ab-inner\r\n${XML}\r\n----ab\r\n${XML}\r\nsee --ab\r\nor\n--ab\nthis\r\n--ab-inner--`
  expect(await contentsOf(`--ab\r\n\r\n${nested}\r\n--ab--`)).toEqual([nested])
})

it('finds a boundary wherever it lies in the stretch that is searched at once', async () => {
  for (const size of [...range(40, 31_720), ...range(40, 32_740)]) {
    const content = `${'x'.repeat(size - 8)}--ab\r\nxx`
    const body = `--ab\r\n\r\n${content}\r\n--ab\r\n\r\n${content}--ab\r\n${XML}\r\n--ab--`
    expect(await contentsOf(body, 50_000)).toEqual([content, content, '<e/>'])
  }
})

it('lists, serves and searches the parts of a camera\'s alarm, and says what is irregular', async () => {
  const event = 'Content-Disposition: name="event"\r\n\r\n<e>motion</e>'
  const body = bytesOf(`--ab\r\n${event}\r\n--ab\r\n--ab\r\n${JPEG}`)
  const { route } = await the.endpoint.capture({ headers: { 'Content-Type': 'multipart/mixed; boundary=--ab' }, body })
  const listed = await the.client.ok('GET', `${route}/parts`)
  expect(JSON.parse(listed.text)).toMatchObject([{ name: 'event', size: 13 }, { contentType: 'image/jpeg', size: 3 }])
  expect(listed.headers['x-multipart-quirks']).toBe('other-boundary, repeated-boundary, no-closing-boundary')
  expect((await the.client.ok('GET', `${route}/parts/1`)).bytes).toEqual(bytesOf(BOTH[1]))
  expect(await the.endpoint.list('?q=form.event:*motion*')).toHaveLength(1)
})

it.each([
  ['multipart/mixed', 'a', 400, /names no boundary/],
  ['multipart/mixed; boundary=twice', '--twice\r\n'.repeat(5000), 413, /more than 1000 parts/],
  ['multipart/mixed; boundary=head', `--head\r\n${'A: b\r\n'.repeat(101)}\r\n`, 413, /more than 100 lines/],
  ['multipart/mixed; boundary=all', `--all\r\nA: ${'b'.repeat(60_000)}\r\n\r\n`.repeat(18), 413, /of all parts/],
  ['text/plain', 'a', 400, /not multipart/],
  ['multipart/mixed; boundary="b"', 'a', 400, /nowhere in the body/],
  ['multipart/mixed; boundary=b', '--b\r\n\r\nx\r\n'.repeat(1001), 413, /more than 1000 parts/],
])('explains why %s has no parts to list', async (type, body, status, message) => {
  const { route } = await the.endpoint.capture({ headers: { 'Content-Type': type }, body })
  expectRefusal(await the.client.call('GET', `${route}/parts`), status, message)
})
