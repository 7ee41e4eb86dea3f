import { describe, expect, it } from 'vitest'
import { expectRefusal } from '../../support/client.ts'
import { parseImport } from '../../support/import.ts'
import { bodyFiles } from '../../support/services.ts'
import { ownServer } from '../../support/shared-server.ts'

const parse = async file => (await parseImport(Buffer.from(file))).map(({ head, body }) => [head.method, head.url, head.rawHeaders.map(pair => pair.join(': ')), Buffer.from(body).toString()])
const harOf = (...entries) => JSON.stringify({ log: { pages: [{}], entries } }, null, 2)
const TYPE = { name: 'Content-Type', value: 'application/json' }
const TWO = [['POST', 'https://e.test/a', ['Content-Type: application/json'], '{"n":"é"}'], ['GET', 'https://e.test/b', [], '']]

const FILES = {
  HAR: harOf(
    { request: { method: 'POST', url: 'https://e.test/a', httpVersion: 'h2', headers: [{ name: ':path', value: '/a' }, TYPE], postData: { text: '{"n":"é"}' } }, response: { status: 0 } },
    { request: { method: 'GET', url: 'data:image/png;base64,AA==' } },
    { request: { method: 'GET', url: 'https://e.test/b#top' } },
  ),
  JSONL: '{"method":"POST","url":"https://e.test/a","headers":{"Content-Type":"application/json"},"body":"{\\"n\\":\\"é\\"}"}\n{"method":"GET","url":"https://e.test/b"}',
  http: '### First\nPOST https://e.test/a\nContent-Type: application/json\n\n{"n":"é"}\n\n###\n\nGET https://e.test/b HTTP/1.1',
  curl: `curl 'https://e.test/a' \\\n  -H 'Content-Type: application/json' \\\n  --data-raw '{"n":"é"}' \\\n  --compressed ;\ncurl https://e.test/b`,
}

describe.each(Object.entries(FILES))('a %s file', (_, file) => {
  it.each(Object.entries({
    'as it is': file,
    'with a byte-order mark': `\uFEFF${file}`,
    'with CRLF': `${file}\n`.replaceAll('\n', '\r\n'),
    'as UTF-16LE': Buffer.from(`\uFEFF${file.replaceAll('\n', '\r\n')}`, 'utf16le'),
    'as UTF-16BE': Buffer.from(`\uFEFF${file}`, 'utf16le').swap16(),
    'among blank lines': `\n \n${file}\n  \n\n`,
    'after comments': `# saved\n// by hand\n${file}`,
  }))('reads the same %s', async (_, variant) => {
    expect(await parse(variant)).toEqual(TWO)
  })
})

it.each(Object.entries({
  'Chrome for bash': [
    `curl 'https://e.test/a?x=\\[1\\]' \\\n  -X 'PUT' \\\n  -H 'empty;' \\\n  -b 'a=1; b=2' \\\n  --data-raw $'it\\'s\\u0021\\r\\n\\\\n é'`,
    ['PUT', 'https://e.test/a?x=[1]', ['empty: ', 'Cookie: a=1; b=2', 'Content-Type: application/x-www-form-urlencoded'], 'it\'s!\r\n\\n é'],
  ],
  'Chrome for cmd': [
    'curl ^"https://e.test/a?b=1^&c=^%^20^" ^\r\n  -H ^"content-type: text/plain^" ^\r\n  --data-raw ^"^{^\\^"a^\\^":^\\^"^\\^\\n^^^\\^"^}^\r\n\r\nend^" &\r\n',
    ['POST', 'https://e.test/a?b=1&c=%20', ['content-type: text/plain'], '{"a":"\\n^"}\nend'],
  ],
  'Firefox for Windows': ['curl.exe "https://e.test/a" -X POST -H "Content-Type: a/b" --data-raw "{\\"a\\":1}"', ['POST', 'https://e.test/a', ['Content-Type: a/b'], '{"a":1}']],
  'Safari': [`curl 'https://e.test/a' \\\n-X 'POST' \\\n-H 'Content-Type: a/b' \\\n--data-binary $'\\xc3\\xa9\\101'`, ['POST', 'https://e.test/a', ['Content-Type: a/b'], 'éA']],
  'a manual': ['$ curl -sSLXPOST e.test -u ann:pw --json \'{}\' | jq .', ['POST', 'http://e.test', ['Authorization: Basic YW5uOnB3', 'Accept: application/json', 'Content-Type: application/json'], '{}']],
  'a query in data': ['curl -G https://e.test/?a=1 -d b=2 --data-urlencode "c=x y&é"', ['GET', 'https://e.test/?a=1&b=2&c=x+y%26%C3%A9', [], '']],
}))('reads curl as %s writes it', async (_, [command, request]) => {
  expect(await parse(command)).toEqual([request])
})

it('builds a form that is given as fields', async () => {
  const [[, , [type], body]] = await parse('curl https://e.test -F a=1 --form-string b=@2')
  expect([...await new Response(body, { headers: [type.split(': ')] }).formData()]).toEqual([['a', '1'], ['b', '@2']])
  expect((await parse(harOf({ request: { method: 'POST', url: '/', postData: { params: [{ name: 'a b', value: '&' }] } } })))[0][3]).toBe('a+b=%26')
})

it.each(['', 'Content-Length: 4\n'])('drops the blank lines after a body, but not its own spaces, with %j', async (framing) => {
  expect((await parse(`POST /\n${framing}\na=1 \n  \n`))[0][3]).toBe('a=1 ')
})

it('notes a body that a HAR file left out', async () => {
  const [{ note }] = await parseImport(Buffer.from(harOf({ request: { method: 'PUT', url: '/', headers: [{ name: 'content-length', value: '900' }] } })))
  expect(note).toBe('The HAR file has 0 of this request\'s 900 body bytes.')
})

it('keeps a ### line that the framing says is part of a body', async () => {
  const body = 'a\n### Heading\nGET /not-a-request\n'
  const framed = [`Content-Length: ${body.length}\r\n\r\n${body}`, `Transfer-Encoding: chunked\r\n\r\n${body.length.toString(16)}\r\n${body}\r\n0\r\nX: y\r\n\r\n`, 'Content-Length: 999\r\n\r\nstale']
  const file = framed.map(rest => `POST / HTTP/1.1\r\n${rest}`).join('\r\n###\r\n')
  expect((await parse(file)).map(request => request[3])).toEqual([body, body, 'stale'])
})

it.each([
  ['', /no request in this file/],
  ['GET /a\n\n###\n\nGET /b\nbad header', /^Line 6: "bad header" is not a header/],
  ['{"method":"GET","url":"/"}\n\n{"method":"GET",}', /^Line 3: this is not valid JSON at column 17/],
  ['{"method":"GET" "url":"/"}\n{"method":"GET","url":"/"}', /^Line 1: this is not valid JSON/],
  ['{"method":"GET","url":"/"}\n{"method":"GET"}', /^Line 2: url is missing/],
  ['{"method":"GET","url":"/","body":{"a":1}}', /^Line 1: body must be a string/],
  ['{"method":"GET","url":"/","body":"é","bodyEncoding":"base64"}', /^Line 1: .*base64/],
  ['{"method":"GET","url":"/","rawHeaders":[["A","b\\r\\nC: d"]]}', /^Line 1: rawHeaders has "A"/],
  ['{"method":"GET","url":"/","createdAt":"01/02/2026"}', /^Line 1: createdAt must be an ISO 8601 time/],
  [Buffer.from('\n{"method":"GET","url":"/caf\xE9"}', 'latin1'), /^Line 2: the text is not valid UTF-8/],
  [FILES.HAR.slice(0, 200), /^Line \d+: this is not valid JSON/],
  [`{"log":${'['.repeat(1_000_000)}`, /nests more than 200 deep/],
  ['curl https://e.test \\\n -H \'open', /^Line 2: a quote that opens here is never closed/],
  ['curl https://e.test \\\n -d @body.json', /^Line 2: curl would read "@body.json"/],
  ['curl https://e.test -H "Authorization: $TOKEN"', /^Line 1: .*shell variable/],
  ['curl https://e.test --aws-sigv4 x', /^Line 1: .*"--aws-sigv4"/],
  ['curl https://e.test\n -H "A: b"', /^Line 2: "-H" is not curl/],
  ['id,seq,createdAt\r\n', /CSV is for spreadsheets/],
])('names the place and the cause of error %#', async (file, message) => {
  await expect(parse(file)).rejects.toThrow(message)
})

it('stores nothing of a file that fails, however late', async () => {
  const { server, client, endpoint } = await ownServer({ MAX_BODY_BYTES: 400_000, MAX_REQUESTS_PER_TOKEN: 3 })
  const record = size => `${JSON.stringify({ method: 'POST', url: '/', body: 'x'.repeat(size) })}\n`
  const post = file => client.call('POST', `${endpoint.api}/import`, file)
  expectRefusal(await post(`${record(1)}{`), 400, /^Line 2/)
  expectRefusal(await post(record(1) + record(300_000) + record(400_001)), 413, /MAX_BODY_BYTES/)
  expectRefusal(await post(record(1).repeat(4)), 413, /an endpoint keeps 3/)
  expectRefusal(await post(`${record(1)}{"note":"${'x'.repeat(65 * 2 ** 20)}"}`), 413, /^Line 2: .*more than 64 MiB of the file/)
  expect(await endpoint.list()).toEqual([])
  // As after a deletion, a large body leaves the disk soon, and the rest with the next cleanup.
  await expect.poll(() => bodyFiles(server).filter(name => name.endsWith('.body')), { timeout: 30_000 }).toEqual([])
  await server.stop()
  await expect.poll((await server.again()).output).toContain('Cleaned up')
  expect(bodyFiles(server)).toEqual([])
})

it('keeps an old date, yet counts the lifetime from the import', async () => {
  const { server, client, endpoint } = await ownServer()
  await client.ok('POST', `${endpoint.api}/import`, '{"method":"GET","url":"/","createdAt":"2020-01-01T01:00:00+01:00"}')
  await client.ok('DELETE', (await endpoint.capture({ body: 'something to clean up' })).route)
  await server.stop()
  const restarted = await server.again()
  await expect.poll(restarted.output).toContain('Cleaned up')
  expect(await endpoint.list()).toMatchObject([{ createdAt: '2020-01-01T00:00:00.000Z' }])
})
