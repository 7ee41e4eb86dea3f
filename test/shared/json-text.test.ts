import * as fc from 'fast-check'
import { expect, it } from 'vitest'
import { bodyKind } from '#shared/body-kind.ts'
import { formatJson } from '#shared/json-text.ts'

it('keeps digits, escapes, key order and duplicate keys', () => {
  expect(formatJson('{"b":1152921506151679042,"2":1.50E+3,"1":"\\u00e9\\/","b":[ ],"c":{}}').formatted)
    .toBe('{\n  "b": 1152921506151679042,\n  "2": 1.50E+3,\n  "1": "\\u00e9\\/",\n  "b": [],\n  "c": {}\n}')
})

it('lays any value out as JSON.stringify does', async () => {
  await fc.assert(fc.property(fc.jsonValue(), value => void expect(formatJson(JSON.stringify(value)).formatted).toBe(JSON.stringify(value, null, 2))), { numRuns: 500 })
})

it('accepts exactly what JSON.parse accepts', async () => {
  const piece = fc.constantFrom(...'{}[]:,"\\ \n0-.1e', '"a"', '"a":', 'true', 'nul', '\\u12')
  await fc.assert(fc.property(fc.array(piece, { maxLength: 8 }), (pieces) => {
    const text = pieces.join('')
    let isValid = true
    try {
      JSON.parse(text)
    }
    catch {
      isValid = false
    }
    expect(!formatJson(text).problem, text).toBe(isValid)
  }), { numRuns: 20_000 })
})

it.each([
  ['{\n  "a": 1,\n}', 3, 1, 'expected a key in double quotes, but found "}"'],
  ['[1 2]', 1, 4, 'expected a comma or ], but found "2"'],
  ['{"a":"b', 1, 8, 'the text ends inside a string'],
  ['["\\x"]', 1, 3, 'this is not a valid escape'],
  ['['.repeat(100_000), 1, 201, 'it nests more than 200 deep'],
])('finds the place of error %#', (text, line, column, message) => {
  expect(formatJson(text).problem).toMatchObject({ line, column, message })
})

it.each([
  ['application/x-www-form-urlencoded', '{"a":1}', 'json'],
  ['application/x-www-form-urlencoded', 'a=1', 'form'],
  ['application/x-www-form-urlencoded', 'hello', 'text'],
  ['application/json', '{broken', 'json'],
  ['application/json', '{"a":1}\n{"a":2}\n', 'ndjson'],
  ['application/json', '{"query":"query Me { me { id } }"}', 'graphql'],
  ['application/json', '{"query":"mutation testing"}', 'json'],
  ['application/json', '[{"variables":{},"query":"query($a: [ID!] = [1]) { a(b: \\"{=|\\") @skip(if: $a) }"}]', 'graphql'],
  ['application/json', '{"query":"{job=\\"api\\"}"}', 'json'],
  ['application/json', '{"query":"{ me }","value":42}', 'json'],
  ['application/json', '{"variables":{"query":"{ me }"}}', 'json'],
  ['application/json', '[{"query":"{ me }"},2]', 'json'],
  [undefined, '[INFO] started', 'text'],
  ['text/plain', '<?xml version="1.0"?><a/>', 'xml'],
  [undefined, '<!DOCTYPE html>', 'html'],
  ['image/svg+xml', '<svg/>', 'image'],
  ['application/json', undefined, 'binary'],
])('takes %s with %j for %s', (type, text, kind) => {
  expect(bodyKind(type, text)).toBe(kind)
})
