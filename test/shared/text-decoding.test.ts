import * as fc from 'fast-check'
import { expect, it } from 'vitest'
import { hasStrayEscapes, parseFields } from '#shared/request-target.ts'
import { decodeLeniently } from '#shared/text-decoding.ts'

it('reads valid UTF-8 as it is, and loses no byte of anything else', async () => {
  await fc.assert(fc.property(fc.string({ unit: 'binary' }), (text) => {
    expect(decodeLeniently(Buffer.from(text))).toBe(text)
  }))
  await fc.assert(fc.property(fc.uint8Array({ max: 0xEE }), (bytes) => {
    expect(decodeLeniently(bytes)).not.toContain('\uFFFD')
  }), { numRuns: 1000 })
})

it.each([
  ['a=Jos%E9', 'José', true],
  ['a=%E9%C3%A9%E9', 'ééé', true],
  ['a=%F0%9F%98%80%A9', '😀©', true],
  ['a=%c3%a9+%EF%BF%BD', 'é \uFFFD', false],
])('reads the field %s', (encoded, value, isGuessed) => {
  expect([parseFields(encoded), hasStrayEscapes(encoded)]).toEqual([[['a', value]], isGuessed])
})
