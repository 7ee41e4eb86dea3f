import { expect, it } from 'vitest'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer()

const FORM = 'application/x-www-form-urlencoded'
const MULTIPART = 'multipart/form-data; boundary=b'
const MOSCOW = '\xCC\xEE\xF1\xEA\xE2\xE0'
const MOSCOW_ESCAPED = '%CC%EE%F1%EA%E2%E0'

const part = (disposition, content) => `--b\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n${content}\r\n`
const field = (name, content) => part(`name="${name}"`, content)
const closed = (...parts) => `${parts.join('')}--b--\r\n`
const typed = (type, body) => ({ headers: { 'Content-Type': type }, body: Buffer.from(body, 'latin1') })

it.each([
  ['its type', `${FORM}; charset=windows-1251`, `city=${MOSCOW_ESCAPED}`, 'Москва'],
  ['_charset_', FORM, `city=${MOSCOW_ESCAPED}&_charset_=windows-1251`, 'Москва'],
  ['PayPal\'s field', FORM, 'charset=windows-1252&city=Z%FCrich%80', 'Zürich€'],
  ['a field, against a type that says UTF-8', `${FORM}; charset=UTF-8`, 'charset=Shift_JIS&city=%93%8C%8B%9E%83e', '東京テ'],
  ['Alipay\'s field', FORM, '_input_charset=gbk&city=%B1%B1%BE%A9', '北京'],
  ['UnionPay\'s field', FORM, 'encoding=GBK&city=%B1%B1%BE%A9', '北京'],
  ['a field, with seven bits', FORM, 'charset=ISO-2022-JP&city=%1B%24BEl5%7E%1B%28B', '東京'],
  ['a field, without escapes', FORM, `charset=cp1251&city=${MOSCOW}`, 'Москва'],
  ['a field that is only data', FORM, 'charset=latin1&city=Z%C3%BCrich', 'Zürich'],
  ['a field with no known name', FORM, 'charset=utf8mb4&city=Z%FCrich', 'Zürich'],
  ['nothing, without escapes', FORM, 'city=Z\xFCrich', 'Zürich'],
  ['a part\'s type', MULTIPART, closed(field('_charset_', 'gbk'), part('name="city"\r\nContent-Type: text/plain; charset=cp1251', MOSCOW)), 'Москва'],
  ['a part\'s type, as UTF-16', MULTIPART, closed(part('name="city"\r\nContent-Type: text/plain; charset=utf-16be', '\0Z\0\xFC')), 'Zü'],
  ['the type of the whole', `${MULTIPART}; charset=windows-1251`, closed(field('city', MOSCOW)), 'Москва'],
  ['a later _charset_ part', MULTIPART, closed(field('city', MOSCOW), field('_charset_', 'windows-1251')), 'Москва'],
  ['SendGrid\'s part', MULTIPART, closed(field('city', MOSCOW), field('charsets', '{"to":"UTF-8","city":"windows-1251"}')), 'Москва'],
  ['SendGrid\'s part, by a Windows name', MULTIPART, closed(field('charsets', '{"city":"cp932"}'), field('city', '\x93\x8C\x8B\x9E')), '東京'],
  ['a part that is only data', MULTIPART, closed(field('charsets', 'null'), field('charset', 'gbk'), field('city', 'Z\xC3\xBCrich')), 'Zürich'],
  ['no part', MULTIPART, closed(field('city', 'Z\xFCrich')), 'Zürich'],
])('reads a form whose charset is in %s, for filters, rules and templates', async (_, type, body, city) => {
  const filter = `form.city:${city}`
  await the.endpoint.patch({ rules: [{ name: 'city', when: filter, action: { type: 'respond', status: 200, body: '{{ form.city }}', template: true } }] })
  expect((await the.endpoint.send(typed(type, body))).text).toBe(city)
  expect(await the.endpoint.list(`?q=${encodeURIComponent(filter)}`)).toHaveLength(1)
})

it('lists the charset that a part takes from its form, and names as they were meant', async () => {
  const { route } = await the.endpoint.capture(typed(MULTIPART, closed(
    field('\x95\\', 'a'),
    part('name="a"; filename="\x95\\.txt"', 'a'),
    part('name=b; filename*=iso-8859-1\'de\'Gr%FC%DFe.txt', 'a'),
    part('name="=?utf-8?B?w6k=?="; filename="=?iso-8859-1?Q?=FC_1?="', 'a'),
    field('_charset_', 'Shift_JIS'),
  )))
  const parts = await the.client.get(`${route}/parts`)
  expect(parts.slice(0, 4).map(({ name, filename, charset }) => [name, filename, charset])).toEqual([
    ['表', null, 'shift_jis'],
    ['a', '表.txt', undefined],
    ['b', 'Grüße.txt', undefined],
    ['é', 'ü 1', undefined],
  ])
})
