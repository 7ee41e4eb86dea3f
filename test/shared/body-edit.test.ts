import { expect, it } from 'vitest'
import { editableBody, utf8Edit } from '../../utils/body-edit.ts'

const MULTIPART = 'multipart/form-data; boundary=b'
const latin1 = text => Buffer.from(text, 'latin1')
const upload = file => `--b\r\nContent-Disposition: form-data; name="f"\r\n\r\n${file}\r\n--b--\r\n`

function edit(bytes, type, from, to, newType = type) {
  const { text, encode } = editableBody(Buffer.from(bytes), type)
  return Buffer.from(encode(text.replace(from, to), newType))
}

it.each([
  ['a\r\nb\nc\rd', undefined, 'b', 'B\nB', 'a\r\nB\nB\nc\rd'],
  ['a\r\nb', undefined, 'b', 'b\nc\n', 'a\r\nb\r\nc\r\n'],
  [upload('x\ny'), MULTIPART, 'x\ny', 'x', upload('x')],
  [upload('x\ny'), MULTIPART, 'x\ny', 'x\ny\nz', upload('x\ny\nz')],
  [upload('x'), MULTIPART, '\nx', '\nx\ny', upload('x\r\ny')],
  [upload('x\ny'), MULTIPART, '--b--', '--b\nA: b\n\nz\n--b--', upload('x\ny\r\n--b\r\nA: b\r\n\r\nz')],
])('keeps the line ends of %j', (body, type, from, to, expected) => {
  expect(String(edit(body, type, from, to))).toBe(expected)
})

it.each([
  ['a UTF-8 mark', undefined, text => Buffer.from(`\uFEFF${text}`)],
  ['big-endian UTF-16', 'text/plain; charset=utf-16be', text => Buffer.from(text, 'utf16le').swap16()],
  ['undeclared Latin-1', 'text/plain', text => latin1(text)],
  ['a Latin-1 part beside a UTF-8 one', MULTIPART, text =>
    Buffer.concat([Buffer.from('--b\r\n\r\né\r\n'), latin1(`--b\r\nContent-Type: text/plain; charset=latin1\r\n\r\n${text}\r\n--b--`)])],
])('keeps %s', (_, type, bytesOf) => {
  expect(edit(bytesOf('Müller'), type, 'ü', 'ö')).toEqual(bytesOf('Möller'))
})

it('writes a charset of two bytes', () => {
  expect(edit([0x82, 0xA0], 'text/plain; charset=shift_jis', 'あ', 'いa')).toEqual(Buffer.from([0x82, 0xA2, 0x61]))
})

it('follows a charset that the user changes', () => {
  const marked = Buffer.from('\uFEFFü', 'utf16le')
  expect(edit(marked, 'text/plain; charset=utf-16', 'ü', 'ö', 'text/plain; charset=utf-8')).toEqual(Buffer.from('ö'))
})

it('offers no text for bytes that it could not write back', () => {
  expect([editableBody(Buffer.from([0, 1]), undefined), editableBody(latin1('é'), 'text/plain; charset=utf-8')]).toEqual([undefined, undefined])
})

it('relabels what must go as UTF-8', () => {
  const xml = (charset, name) => `<?xml version="1.0" encoding="${charset}"?>\r\n<a>${name}</a>`
  const original = xml('latin1', 'ü')
  expect(utf8Edit(original, original.replace('\r', ''), 'text/xml')).toBeUndefined()
  expect(utf8Edit(original, xml('latin1', 'ö').replace('\r', ''), 'text/xml; charset=latin1'))
    .toEqual({ body: xml('utf-8', 'ö'), contentType: 'text/xml; charset=utf-8' })
})
