// A file is read a piece at a time, and where the pieces end must make no difference.
import * as fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { JsonSplitter } from '#server/formats/import/json-splitter.ts'
import { JsonStringDecoder } from '#server/formats/import/set-aside.ts'
import { range } from '../../support/client.ts'
import { parseImport } from '../../support/import.ts'

const MIB = 2 ** 20
const tricky = fc.string({ unit: fc.constantFrom('"', '\\', '{', '}', '[', ']', ',', ':', '\n', 'é', '😀', 'a', 'u') })
const inChunks = (bytes, size) => range(Math.ceil(bytes.length / size), 0).map(n => bytes.subarray(n * size, n * size + size))

it('finds the same records in a list or in lines, however they are cut and laid out', async () => {
  const record = fc.dictionary(tricky, fc.oneof(tricky, fc.jsonValue({ maxDepth: 3 })), { noNullPrototype: true })
  const layouts = [
    records => records.map(one => JSON.stringify(one)).join('\r\n'),
    records => records.map(one => JSON.stringify(one, null, 2)).join('\n'),
    records => JSON.stringify(records, null, '\t'),
    records => JSON.stringify({ note: '"entries":[', log: { pages: [{ entries: [] }], entries: records, after: {} } }),
  ]
  await fc.assert(fc.property(fc.array(record), fc.constantFrom(...layouts), fc.integer({ min: 1, max: 30 }), (records, layOut, size) => {
    const splitter = new JsonSplitter(1)
    const found = [...inChunks(Buffer.from(layOut(records)), size).flatMap(chunk => splitter.write(chunk)), ...splitter.end()]
    expect(found.filter(split => !split.frame).map(split => JSON.parse(Buffer.from(split.record.bytes)))).toEqual(JSON.parse(JSON.stringify(records)))
  }), { numRuns: 300 })
})

it('decodes a long string that is cut anywhere', async () => {
  const asAscii = json => json.replace(/[^\0-~]/g, unit => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
  await fc.assert(fc.property(tricky, fc.boolean(), fc.integer({ min: 1, max: 9 }), (text, isAscii, size) => {
    const [decoder, json] = [new JsonStringDecoder(1), JSON.stringify(text).slice(1, -1)]
    const pieces = inChunks(Buffer.from(isAscii ? asAscii(json) : json), size).map(chunk => decoder.decode(chunk, false))
    expect(String(Buffer.concat([...pieces, decoder.decode(Buffer.alloc(0), true)]))).toBe(text)
  }), { numRuns: 500 })
})

describe.each(Object.entries({
  http: [(url, body) => `POST ${url}\nContent-Length: ${body.length}\n\n${body}\n\n###\n`, 'GET /\nbad header', 2],
  curl: [(url, body) => `curl '${url}' \\\n  --data-raw '${body}' ;\n`, 'curl \'open', 1],
  JSONL: [(url, body) => `${JSON.stringify({ method: 'POST', url, body })}\n`, '{"method":"GET"}', 1],
}))('a large %s file', (_, [write, mistake, lineOfMistake]) => {
  const requests = range(3000).map(n => [`http://e.test/${n}`, `${n}\n### not a request\ncurl x\n${'.'.repeat(n === '1500' ? 600_000 : n % 900)}`])
  const file = requests.map(request => write(...request)).join('')

  it('is read in small pieces', async () => {
    const parsed = await parseImport(file)
    expect(parsed.map(({ head, body }) => [head.url, String(Buffer.from(body))])).toEqual(requests)
    expect(parsed.largestPiece).toBeLessThanOrEqual(MIB)
  })

  it('names the line of a mistake at its end', async () => {
    await expect(parseImport(file + mistake)).rejects.toThrow(new RegExp(`^Line ${file.split('\n').length - 1 + lineOfMistake}: `))
  })
})

it('reads a large body whose encoding is named after it, and only counts a WebSocket\'s messages', async () => {
  const body = Buffer.alloc(MIB, '\xFF\0', 'latin1')
  const messages = range(20_000).map(data => ({ type: 'text', data: `${data}"}]`.repeat(10) }))
  const parsed = await parseImport(JSON.stringify({ method: 'PUT', url: '/', body: body.toString('base64'), bodyEncoding: 'base64', messages }))
  expect([parsed[0].body.equals(body), parsed[0].note]).toEqual([true, expect.stringContaining('20000 WebSocket messages')])
  expect(parsed.largestPiece).toBeLessThan(MIB / 2)
})

it.each([
  ['{"method":"GET","url":"/"\n{"method":"GET","url":"/"}', /^Line 1: this is not valid JSON at column 26: .*the text ends/],
  ['{"method":"GET","url":"/\n{"method":"GET","url":"/"}', /^Line 1: this is not valid JSON at column 25/],
  ['{"method":"GET","url":"/"}\nnull', /^Line 2: .*column 1: expected a request/],
  ['[{"method":"GET","url":"/é"} {}]', /^Line 1: .*column 30: expected a comma or \]/],
  ['[{"method":"GET","url":"/"},\n]', /^Line 2: .*column 1: expected a request/],
  ['[{"method":"GET","url":"/"}', /^Line 1: .*the text ends/],
  ['[{"method":"GET","url":"/"},{"url":"/"}]', /^Request 2: method is missing/],
  ['{"log":{"entries":[{"request":{"method":"GET","url":"/"}}\n]}\n', /^Line 3: .*column 1: .*the text ends/],
  ['{"log":{"version" 1,"entries":[]}}', /^Line 1: .*column 19: expected a colon/],
  ['{"log":{"entries":{}}}', /log\.entries is not a list/],
  [`{"method":"GET","url":"/"}\n{"body":"${'x'.repeat(400_000)}\\q"}`, /^Line 2: this is not valid JSON: a body has an escape/],
  [`{"method":"GET","url":"/","bodyEncoding":"base64","body":"${'x'.repeat(400_000)}é"}`, /marked as base64 but is not/],
])('names the place of broken JSON %#', async (file, message) => {
  await expect(parseImport(file)).rejects.toThrow(message)
})
