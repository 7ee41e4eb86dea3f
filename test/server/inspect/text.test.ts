import * as fc from 'fast-check'
import { expect, it } from 'vitest'
import { isText } from '#server/inspect/text.ts'
import { decodeText } from '#shared/text-decoding.ts'

it('judges by its short cut as it would by decoding, wherever a control character lies', async () => {
  const text = fc.string({ unit: fc.constantFrom(...'aaaaaaaa ~é😀\x7F'), maxLength: 40 })
  const control = fc.integer({ min: 0, max: 0x20 }).map(code => String.fromCharCode(code))
  await fc.assert(fc.property(text, control, text, fc.nat(7), (before, character, after, shift) => {
    const sample = { bytes: Buffer.from('\0'.repeat(shift) + before + character + after).subarray(shift), isPartial: false, contentType: undefined }
    expect(isText(sample)).toBe(decodeText(sample) !== undefined)
  }), { numRuns: 2000 })
})
