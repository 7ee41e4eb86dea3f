import * as fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { Refusal } from '#server/base/errors.ts'
import { range } from '../../support/client.ts'
import { parseImport, summarize } from '../../support/import.ts'
import { ownServer } from '../../support/shared-server.ts'

const parse = async file => (await parseImport(file)).map(summarize)
const JSON_TYPE = 'Content-Type: application/json'
const FORM_TYPE = 'Content-Type: application/x-www-form-urlencoded'
const POST = `POST https://e.test/a\n${JSON_TYPE}\n\n`
const get = (url, ...headers) => ({ line: `GET ${url}`, headers, body: '' })
const posted = (body, type = JSON_TYPE) => ({ line: 'POST https://e.test/a', headers: [type], body })
const noted = (request, words) => ({ ...request, note: expect.stringContaining(words) })

describe.each(['\n', '\r\n'])('with the line end %j', (lineEnd) => {
  it.each(Object.entries({
    'no method': ['https://e.test/a', get('https://e.test/a')],
    'no scheme': ['localhost:3000/a\n###\nGET api/users', get('http://localhost:3000/a'), get('http://api/users')],
    'a scheme without its slashes': ['GET http:localhost:3000/a', get('http://localhost:3000/a')],
    'spaces and a fragment': ['get https://e.test/a b#top HTTP/1.1', get('https://e.test/a%20b')],
    'a query on lines': ['GET https://e.test\n  /a\n  ?b=1\n  # &off=1\n&c=2 HTTP/2\nA: b', get('https://e.test/a?b=1&c=2', 'A: b')],
    'lines that end in &': ['GET https://e.test/a?\n    at=12:00&\n    c=2', get('https://e.test/a?at=12:00&c=2')],
    'comments': ['### Title\n#@name a\n// @no-log\nGET /a\n#Off: 1\nA: b\n\n# next\n###', get('/a', 'A: b')],
    'comments in JSON': [`${POST}// before\n{"a":1}\n\n# after`, posted('{"a":1}')],
    'nested variables': ['@url = {{host}}/a\n@host=e.test\nGET {{ url }}\nA: {{host}}', get('http://e.test/a', 'A: e.test')],
    'a variable that is defined later': ['{{base}}/a\n###\n@base = https://e.test', get('https://e.test/a')],
    'a variable after its request': [`${POST}{{a}}\n\n@a = à`, posted('à')],
    'a variable that changes': ['@n = 1\nGET /{{n}}\n###\n@n = 2\nGET /{{n}}', get('/1'), get('/2')],
    'an encoded variable': ['@q = à & b\nGET /?q={{%q}}', get('/?q=%C3%A0%20%26%20b')],
    'an escape in a variable': [`@a = 1\\n2\n${POST}{{a}}`, posted('1\n2')],
    'a variable in a framed body': ['@a = 1\nPOST / HTTP/1.1\nContent-Length: 5\n\n{{a}}', { line: 'POST /', headers: ['Content-Length: 1'], body: '1' }],
    'an unknown host': ['GET {{base}}/a', noted(get('http://{{base}}/a'), '{{base}}')],
    'a variable that names itself': ['@a = x{{a}}\nGET /{{a}}', noted(get('/x{{a}}'), '{{a}}')],
    'a prompt': ['# @prompt otp Code\nGET /{{otp}}\n###\n@otp = 1', noted(get('/{{otp}}'), '{{otp}}')],
    'system and request variables': [
      `@id = {{login.response.body.$.id}}\n${POST}{{id}} {{$processEnv PATH}}`,
      noted(posted('{{login.response.body.$.id}} {{$processEnv PATH}}'), '{{login.response.body.$.id}}, {{$processEnv PATH}}'),
    ],
    'a variable for a header': ['GET /\n{{auth}}', noted(get('/'), 'is left out')],
    'a script before': ['< {%\n  GET /no\n\n%}\n< ./sign.js\nGET /a', noted(get('/a'), 'was not run')],
    'what follows a body': [`${POST}{}\n\n> {%\n  log(1)\n\n%}\n> ./check.js\n>>! out/a.json\n<> 2026.200.json`, posted('{}')],
    'a script right after the headers': ['GET /a\nA: b\n> {% log(1) %}\n>> a.json', get('/a', 'A: b')],
    'a body from a file': [`${POST}<@latin1 /etc/hostname`, noted(posted(''), '"/etc/hostname"')],
    'REST Client\'s form': [`POST https://e.test/a\n${FORM_TYPE}\n\na=b c\n&d=é`, posted('a=b%20c&d=%C3%A9', FORM_TYPE)],
    'JetBrains\' form': [`POST https://e.test/a\n${FORM_TYPE}\n\na = 1 &\nb = x%+y%&z`, posted('a=1&b=x%2By%26z', FORM_TYPE)],
    'parts': [
      'POST https://e.test/a\nContent-Type: multipart/form-data; boundary=b\n\n--b\nA: b\n\n1\n--b\nA: c\n\n< ./1.png\n--b--\n# end',
      noted(posted('--b\r\nA: b\r\n\r\n1\r\n--b\r\nA: c\r\n\r\n\r\n--b--', 'Content-Type: multipart/form-data; boundary=b'), './1.png'),
    ],
    'REST Client\'s GraphQL': [
      'POST https://e.test/a\nX-REQUEST-TYPE: GraphQL\n\nquery Q($n: Int) { a }\n\n{\n  "n": 1\n}',
      posted('{"query":"query Q($n: Int) { a }","operationName":"Q","variables":{"n":1}}'),
    ],
    'JetBrains\' GraphQL': ['GRAPHQL https://e.test/a\n\n{ a }', posted('{"query":"{ a }"}')],
    'Basic credentials': [
      'GET /\nAuthorization: Basic ann pw\nAuthorization: Basic ann:pw\nAuthorization: Basic YW5uOnB3',
      get('/', ...range(3).map(() => 'Authorization: Basic YW5uOnB3')),
    ],
    'Digest credentials': ['GET /\nAuthorization: Digest ann pw', noted(get('/', 'Authorization: Digest ann pw'), 'Digest')],
    'curl first': ['curl {{base}}/a \\\n -H "A: b"\n###\n@base = https://e.test\nGET /b', get('https://e.test/a', 'A: b'), get('/b')],
    'a WebSocket': ['WEBSOCKET wss://e.test/a\n\n===\nhi', noted(get('https://e.test/a', 'Connection: Upgrade', 'Upgrade: websocket'), 'messages')],
    'gRPC': ['GRPC localhost:50051/a.B/C\n\n{}', noted({ line: 'POST http://localhost:50051/a.B/C', headers: [], body: '{}' }, 'gRPC')],
    'import and run': ['import b.http\nGET /a\n###\nGET /b\n###\nrun #Login (@a=1)', noted(get('/a'), 'b.http'), noted(get('/b'), '#Login')],
    'an example response': ['GET /a\n###\nHTTP/1.1 200 OK\n\n{}', get('/a')],
    'a missing separator': ['GET /a\n\nGET /b', noted({ ...get('/a'), body: 'GET /b' }, 'Line 3')],
    'files that were joined': ['GET /a\n###\n\uFEFFGET /b', get('/a'), get('/b')],
  }))('reads %s', async (_, [file, ...requests]) => {
    expect(await parse(`${file}\n`.replaceAll('\n', lineEnd))).toEqual(requests)
  })
})

it('keeps the headings and quotes of a text body', async () => {
  const [type, body] = ['Content-Type: text/markdown', '# Title\n> quoted\n>> and quoted again']
  expect(await parse(`POST https://e.test/a\n${type}\n\n${body}\n\n# comment`)).toEqual([noted(posted(body, type), 'comments')])
})

it.each(['', '\n> {% log(1) %}'])('reads a long body that is followed by %j', async (after) => {
  const body = `${'[1, 2, 3]\n'.repeat(110_000)}[]`
  const [request] = await parse(`${POST}${body}\n${after}`)
  expect(request.body === body).toBe(true)
})

const pieces = fc.constantFrom('\n', '\r\n', '{{x}}', '{{$uuid}}', '> {%', '%}', '< ./a', '>> a', '# ', '@x = 1', '&a = b', '###', 'à')

it('changes no byte of a body that its length accounts for', async () => {
  const types = fc.constantFrom(JSON_TYPE, FORM_TYPE, 'Content-Type: multipart/mixed')
  await fc.assert(fc.asyncProperty(fc.array(pieces), types, fc.constantFrom('\n', '\r\n'), async (parts, type, lineEnd) => {
    const body = parts.join('')
    const head = ['POST /a HTTP/1.1', type, `Content-Length: ${Buffer.byteLength(body)}`, '', ''].join(lineEnd)
    expect((await parse(head + body)).map(request => request.body)).toEqual([body])
  }), { numRuns: 300 })
})

it('either reads or refuses any mix of the syntax', async () => {
  const more = fc.constantFrom('GET ', '/a', 'e.test', ' ', ': ', '< {%', 'GRAPHQL ', 'curl ', '{{', '}}', '\r', '{{%x}}')
  await fc.assert(fc.asyncProperty(fc.array(fc.oneof(pieces, more), { size: 'medium' }), async (parts) => {
    await parse(`GET /\n###\n${parts.join('')}`).catch(error => expect(error).toBeInstanceOf(Refusal))
  }), { numRuns: 500 })
})

it('knows a variable all through a large file, wherever it is defined', async () => {
  const requests = range(600).map(n => `POST /{{first}}/{{last}}/${n}\n\n${'.'.repeat(2000)}\n###\n`)
  const parsed = await parse(`@first = a\n${requests.join('')}@last = z`)
  expect(parsed.map(({ line }) => line)).toEqual(range(600).map(n => `POST /a/z/${n}`))
})

const chain = (length, value) => `${range(length).map(n => `@v${n} = ${value(`{{v${Number(n) + 1}}}`)}\n`).join('')}GET /{{v1}}`

it.each([
  ['GET /a\n\n> {%\nlog(1)', /^Line 3: the script .* never closed/],
  ['\n< {%\nGET /a', /^Line 2: the script .* never closed/],
  ['GET /a\n###\nGet all users', /^Line 3: "all" is not a path or a full URL/],
  ['GET /a\n# comment\nbad header', /^Line 3: "bad header" is not a header/],
  ['GET /a HTTP/1.1 more', /^Line 1: only an HTTP version/],
  ['{{method}} https://e.test', /^Line 1: the method is "{{method}}"/],
  ['@a = 1\\r\\nB: 2\nGET /\nA: {{a}}', /^Line 3: .*control character/],
  ['HTTP/1.1 200 OK', /^Line 1: this is a response/],
  ['# a\rGET /a\r', /^Line 1: .*carriage return/],
  ['@a = 1', /no request in this file/],
  [chain(30, next => next), /^Line 31: .*nest more than 20 deep/],
  [chain(15, next => next.repeat(4)), /^Line 16: .*more than 10000 times/],
  [`@a = ${'x'.repeat(600_000)}\nPOST /\n\n{{a}}{{a}}`, /^Line 2: .*more than 1 MiB/],
  [chain(10_001, () => ''), /^Line 10001: a file may define 10000 variables/],
])('names the place and the cause of error %#', async (file, message) => {
  await expect(parse(file)).rejects.toThrow(message)
})

it('stores an editor\'s file with its notes, and takes its own raw download back unchanged', async () => {
  const { client, endpoint } = await ownServer()
  const headers = { 'Authorization': 'Basic a b', '#Name': '{{x}}', 'X-Request-Type': 'GraphQL' }
  const captured = await endpoint.capture({ headers, body: '# a\n{{x}}\n< ./a\n> {% b %}\n\n@x = 1\n' })
  const download = async id => (await client.call('GET', `${endpoint.api}/requests/${id}/raw?download=1`)).bytes
  const raw = await download(captured.id)
  await client.ok('POST', `${endpoint.api}/import`, raw)
  const [copy] = await endpoint.list()
  expect([copy.source, await download(copy.id)]).toEqual(['ingest', raw])

  await client.ok('POST', `${endpoint.api}/import`, 'GET {{base}}/{{id}}\n###\n@id = 7')
  expect((await endpoint.list())[0]).toMatchObject({ url: 'http://{{base}}/7', note: expect.stringContaining('{{base}}') })
})
