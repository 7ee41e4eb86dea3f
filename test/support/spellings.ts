// Requests that hold the same few words in every spelling and wrapping that a filter sees through.
import { deflateSync, gzipSync } from 'node:zlib'
import * as fc from 'fast-check'

/** Several change their length, or become ASCII, when their case is folded. */
export const WORDS = [
  'needle', 'NeeDLE', 'token', 'TO\u212AEN', 'ali', 'ALİ', 'İstanbul', 'josé', 'JOSÉ', 'straße', 'STRAẞE', 'ΟΔΟΣ', 'οδος', 'οδοσ',
  'Привет', '\u2126hm', 'ωhm', '日本語', '𐐀x', '𐐨x', 'Ã©', 'ann@example.com', 'a+b c', '50%', 'a/b', 'say "hi"', 'a\\b', 'k', 'x', 'push',
  '42', 'true', 'ghp_0123456789abcdefghijABCDEFGHIJ012345',
]

const NUMBERS = ['42', '42.0', '4.2e1', '420E-1', '-42', '0.5', '5e-1', '1e21', '1e999', '12345678901234567890', 'true', 'null', '[42]']

const utf8 = text => Buffer.from(text)
const unicodeEscaped = text => text.replace(/[^]/g, unit => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
const percentEncoded = bytes => [...bytes].map(byte => `%${byte.toString(16).padStart(2, '0')}`).join('')
const asIs = text => text

const ESCAPES = [
  asIs,
  asIs,
  unicodeEscaped,
  text => percentEncoded(utf8(text)),
  text => unicodeEscaped(percentEncoded(utf8(text))),
  text => percentEncoded(utf8(text)).replace(/\d/, unicodeEscaped),
]

/** A word with one of its characters, or all that are not ASCII, spelled in another way. */
const spelled = fc.tuple(fc.constantFrom(...WORDS), fc.constantFrom(...ESCAPES), fc.option(fc.nat(8))).map(([word, escape, place]) =>
  [...word].map((character, index) => (place === null ? character > '~' : index === place % word.length) ? escape(character) : character).join(''))

/** Writes what a single-byte charset has, and a question mark for the rest. */
function encoderFor(charset) {
  const table = new TextDecoder(charset).decode(Uint8Array.from({ length: 256 }, (_, byte) => byte))
  return text => Buffer.from([...text].map(character => table.includes(character) ? table.indexOf(character) : 0x3F))
}

const CHARSETS = [
  ['', utf8],
  ['', utf8],
  ['utf-8', utf8],
  ['utf-16le', text => Buffer.from(text, 'utf16le')],
  ['', text => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
  ['', text => Buffer.from(text, 'latin1')],
  ['iso-8859-1', utf8],
  ['iso-2022-jp', text => utf8(text.replace(/(?<=e)(?=e)|(?<=to)/, '\x1B(B'))],
  ['gb18030', text => Buffer.concat(text.split('\u212A').map(utf8).flatMap(piece => [Buffer.from([0x81, 0x36, 0xBD, 0x36]), piece]).slice(1))],
  ...['windows-1251', 'windows-1252', 'windows-1254'].map(charset => [charset, encoderFor(charset)]),
]

const inJson = text => text.replace(/\\(?!u)|"/g, '\\$&')
const typed = (type, charset) => charset ? `${type}; charset=${charset}` : type
const part = (disposition, bytes) => Buffer.concat([utf8(`--b\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n`), bytes, utf8('\r\n')])
const multipart = (...parts) => ['multipart/form-data; boundary=b', Buffer.concat([...parts, utf8('--b--\r\n')])]

const WRAPPINGS = [
  () => ['text/plain', Buffer.alloc(0)],
  ({ word, charset, encode }) => [typed('text/plain', charset), encode(word)],
  ({ word, charset, encode }) => [typed('application/json', charset), encode(`{"type":"${inJson(word)}"}`)],
  ({ word }) => ['application/json', utf8(`{"t\\u0079pe":["${inJson(word)}"],"pad":"${'.'.repeat(300)}"}`)],
  ({ word }) => ['application/json', utf8(`{"type":"${inJson(word)}"}`)],
  ({ number }) => ['application/json', utf8(`{"type": ${number} }`)],
  ({ word, charset, encode }) => ['application/xml', encode(`<?xml version="1.0" encoding="${charset || 'utf-8'}"?><a>${word}</a>`)],
  ({ word }) => ['application/x-www-form-urlencoded', utf8(String(new URLSearchParams({ type: word })))],
  ({ word, charset, encode }) => ['application/x-www-form-urlencoded', utf8(`_charset_=${charset}&type=${percentEncoded(encode(word)).replace(/%[67][1-9]/g, decodeURIComponent)}`)],
  ({ word, charset, encode }) => multipart(part('name="_charset_"', utf8(charset)), part('name="type"', encode(word))),
  ({ word }) => multipart(part(`name="type"; filename="=?utf-8?B?${utf8(word).toString('base64')}?="`, utf8('file'))),
  ({ word }) => ['application/octet-stream', Buffer.concat([Buffer.from([0xFF, 0xD8, 1]), utf8(word)])],
]

const CODINGS = [
  ...Array.from({ length: 6 }, () => bytes => [[], bytes]),
  bytes => [[['Content-Encoding', 'gzip']], gzipSync(bytes)],
  bytes => [[['Transfer-Encoding', 'deflate, chunked']], deflateSync(bytes)],
]

const message = fc.record({
  word: spelled,
  number: fc.constantFrom(...NUMBERS),
  encoding: fc.constantFrom(...CHARSETS),
  wrap: fc.constantFrom(...WRAPPINGS),
  pack: fc.constantFrom(...CODINGS),
}).map(({ encoding: [charset, encode], wrap, pack, ...values }) => {
  const [type, content] = wrap({ ...values, charset, encode })
  const [headers, body] = pack(content)
  return { rawHeaders: [['Content-Type', type], ...headers], body: body.toString('base64'), bodyEncoding: 'base64' }
})

const headerValue = fc.tuple(fc.constantFrom(...WORDS), fc.constantFrom('utf8', 'latin1'))
  .map(([word, encoding]) => Buffer.from(word, encoding).toString('latin1').replace(/[^ -~\x80-\xFF]/g, '?'))

const seldom = arbitrary => fc.option(arbitrary, { freq: 2, nil: undefined }).chain(value => fc.constantFrom(value, undefined))

/** A line for a JSONL import. */
export const spelledRequest = fc.record({
  sent: message,
  answer: seldom(message),
  method: fc.constantFrom('POST', 'POST', 'post', 'PUT', 'OPTIONS', 'LINK'),
  status: fc.constantFrom(200, 200, 204, 302, 404, 500, 503, 42, undefined),
  inUrl: seldom(spelled),
  event: seldom(headerValue),
  note: seldom(fc.constantFrom(...WORDS)),
  isHeadLarge: fc.integer({ min: 0, max: 40 }).map(n => n === 7),
}).map(({ sent, answer, method, status, inUrl = '', event, note, isHeadLarge }) => ({
  ...sent,
  method,
  note,
  url: `/in?q=${utf8(inUrl).toString('latin1')}`,
  rawHeaders: [...sent.rawHeaders, ...event ? [['X-Event', event]] : [], ...isHeadLarge ? [['X-Pad', '.'.repeat(5000)]] : []],
  response: status === undefined ? null : { status, ...answer },
}))
