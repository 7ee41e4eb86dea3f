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

const MULTIPART = [['Content-Type', 'multipart/form-data; boundary=b']]
const named = name => `Content-Disposition: form-data; name="${name}"\r\n`
const utf16 = text => Buffer.from(text, 'utf16le').toString('latin1')
const IN_UTF16 = 'Content-Type: text/plain; charset=utf-16le\r\n\r\n'

it.each([
  ['no line end before a boundary', value => `--b\r\n${named('password')}\r\n${value}--b\r\n${named('a')}\r\nkept ${value}--b--`],
  ['no blank line', value => `--b\r\n${named('password')}${value}\r\n--b\r\n${named('a')}\r\nkept\r\n--b--`],
  ['many headers', value => `--b\r\n${named('password')}${'X-A: b\r\n'.repeat(9)}\r\n${value}\r\n--b--`],
  ['no closing boundary', value => `--b\r\n--b\r\n${named('password')}\r\n${value}\r\n`],
  ['a part in UTF-16', value => `--b\r\n${named('a')}${IN_UTF16}${utf16(`{"token":"${value}"}`)}\r\n--b--`],
  ['a secret field in UTF-16', value => `--b\r\n${named('password')}${IN_UTF16}${utf16(value)}\r\n--b--`],
  ['Shift JIS', value => `--b\r\n${named('_charset_')}\r\nsjis\r\n--b\r\n${named('a')}\r\n{"a":"\x95\\","token":"${value}"}\r\n--b--`],
])('masks a multipart body with %s, and nothing else in it', async (_, bodyWith) => {
  const sent = Buffer.from(bodyWith('hunter2hunter2'), 'latin1')
  const { masked } = await mask(sent, { rawHeaders: MULTIPART })
  const stored = Buffer.from(masked.bytes)
  expect(stored.toString('latin1')).toBe(bodyWith('[redacted]'))
  expect(unmasked(stored, masked.patch)).toEqual(sent)
})

it('masks all of a field that has a line of dashes in it', async () => {
  const bodyWith = value => `--b\r\n${named('password')}\r\n${value}\r\n--b--`
  expect(textOf(await mask(bodyWith('one\r\n--two'), { rawHeaders: MULTIPART }))).toBe(bodyWith('[redacted]'))
})

it('masks a form in a charset of its own', async () => {
  const rawHeaders = [['Content-Type', 'application/x-www-form-urlencoded']]
  const masked = await mask('charset=Shift_JIS&password=%95%5C%83e&a=%95%5C', { rawHeaders })
  expect(textOf(masked)).toBe('charset=Shift_JIS&password=[redacted]&a=%95%5C')
})
