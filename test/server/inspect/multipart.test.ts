import { randomBytes } from 'node:crypto'
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import zlib from 'node:zlib'
import * as fc from 'fast-check'
import { expect, it } from 'vitest'
import { readParts } from '#server/inspect/multipart.ts'
import { expectRefusal } from '../../support/client.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer()
const contentsOf = (body, pieceSize = 1000) =>
  Array.fromAsync(readParts(Readable.from(body.match(new RegExp(`[^]{1,${pieceSize}}`, 'g')).map(piece => Buffer.from(piece))), 'ab'), part => text(part.bytes))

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

it.each([
  ['text/plain', 'a', 400, /not multipart/],
  ['multipart/mixed; boundary="b"', 'a', 400, /nowhere in the body/],
  ['multipart/mixed; boundary=b', '--b\r\n\r\nx\r\n'.repeat(1001), 413, /more than 1000 parts/],
])('explains why %s has no parts to list', async (type, body, status, message) => {
  const { route } = await the.endpoint.capture({ headers: { 'Content-Type': type }, body })
  expectRefusal(await the.client.call('GET', `${route}/parts`), status, message)
})
