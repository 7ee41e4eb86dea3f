import { gzipSync } from 'node:zlib'
import { expect, it } from 'vitest'
import { maskAndFind, unmasked } from '#server/inspect/mask-body.ts'

const mask = (body, more = {}) => maskAndFind({ bytes: Buffer.from(body), rawHeaders: [], names: [], ...more })
const textOf = ({ masked }) => String(Buffer.from(masked.bytes))

it('gives what it found, and masks it in a compressed answer', async () => {
  const { found } = await mask('{"password":"pässwörd"}')
  const rawHeaders = [['Content-Encoding', 'gzip']]
  const answer = await mask(gzipSync('wrong: pässwörd'), { known: found, rawHeaders })
  expect([found, textOf(answer)]).toEqual([['pässwörd'], 'wrong: [redacted]'])
  expect(await mask('{"a":1}', { known: found })).toEqual({ masked: undefined, found: [] })
})

it.each([
  ['little-endian', text => Buffer.from(`\uFEFF${text}`, 'utf16le')],
  ['big-endian', text => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
  ['unmarked and cut', text => Buffer.from(`${text}.`, 'utf16le').subarray(0, -1)],
])('masks UTF-16 that is %s, and can put it back', async (_, encode) => {
  const sent = encode('PASSWORD=пароль one\nA=é')
  const { masked, found } = await mask(sent)
  const stored = Buffer.from(masked.bytes)
  expect([stored, found]).toEqual([encode('PASSWORD=[redacted]\nA=é'), ['пароль one']])
  expect(unmasked(stored, masked.patch)).toEqual(sent)
})

it('masks bytes that only begin as UTF-16 does', async () => {
  expect(textOf(await mask('\0a token=abc'))).toBe('\0a token=[redacted]')
})

it('tags the masks in a tool\'s definition by their value and the key', async () => {
  const stored = async (last, tagKey) => {
    const tools = [{ name: 'a', description: `Use ghp_0123456789abcdefg${last}` }]
    return textOf(await mask(JSON.stringify({ jsonrpc: '2.0', id: 1, result: { tools } }), { tagKey }))
  }
  const first = await stored('a', 'key')
  expect(first).toMatch(/"Use \[redacted:[\da-f]{8}]"/)
  const others = [await stored('a', 'key'), await stored('b', 'key'), await stored('a', 'other')]
  expect(others.map(other => other === first)).toEqual([true, false, false])
  expect((await mask(first, { tagKey: 'key' })).masked).toBeUndefined()
})
