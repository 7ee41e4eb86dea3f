import { expect, it } from 'vitest'
import { range } from '../../support/client.ts'
import { parseImport, summarize } from '../../support/import.ts'
import { ownServer } from '../../support/shared-server.ts'

const entry = (key, value, more?) => ({ key, value, ...more })
const OFF = entry('off', '1', { disabled: true })
const variable = [entry('base', 'https://e.test'), entry('n', 7), entry('v-7', 'à'), OFF]
const collection = (item, more?) => JSON.stringify({ info: { name: 'Shop' }, item, variable, ...more }, null, '\t')
const parse = async file => (await parseImport(file)).map(summarize)
const auth = (type, settings) => ({ type, [type]: Object.entries(settings).map(([key, value]) => entry(key, value)) })

const get = (path, ...headers) => ({ line: `GET https://e.test${path}`, headers, body: '' })
const post = body => ({ method: 'POST', url: '{{base}}', body })
const posted = (body, type?) => ({ line: 'POST https://e.test', headers: type ? [`Content-Type: ${type}`] : [], body })
const noted = (request, words) => ({ ...request, note: expect.stringContaining(words) })

it.each(Object.entries({
  'only a URL': ['{{base}}/a b?q={{v-{{n}}}}#top', get('/a%20b?q=%C3%A0')],
  'a URL in parts': [
    { url: { raw: 'stale', protocol: 'https', host: ['e', 'test'], port: 8443, path: ['a', ':id.json', ':none'], variable: [entry('id', '{{n}}')] } },
    get(':8443/a/7.json/:none'),
  ],
  'a query': [{ url: { raw: '{{base}}/?off=1', query: [entry('a', 'b&c#'), OFF, entry('flag', null), entry('e', '')] } }, get('/?a=b%26c%23&flag&e=')],
  'unknown variables': ['{{host}}/{{off}}/{{$guid}}', noted({ ...get(''), line: 'GET http://{{host}}/{{off}}/{{$guid}}' }, '{{host}}, {{off}}, {{$guid}}')],
  'no URL': [{ method: 'GET' }, noted({ ...get(''), line: 'GET /' }, 'no URL')],
  'headers': [{ url: '{{base}}', header: [entry('A', '{{n}}'), OFF, entry('', ''), entry('B c', 'd')] }, noted(get('', 'A: 7'), '"B c"')],
  'headers as text': [{ url: '{{base}}', header: 'A: b\n// C: d\n' }, get('', 'A: b')],
  'text': [post({ mode: 'raw', raw: 'é // {{n}}\n' }), posted('é // 7\n', 'text/plain')],
  'JSON with comments': [
    post({ mode: 'raw', raw: '{"a":"\\"//", // b\n/* c */"n":{{n}}}', options: { raw: { language: 'json' } } }),
    posted('{"a":"\\"//", \n"n":7}', 'application/json'),
  ],
  'a form': [post({ mode: 'urlencoded', urlencoded: [entry('a b', 'é&'), OFF] }), posted('a%20b=%C3%A9%26', 'application/x-www-form-urlencoded')],
  'GraphQL': [post({ mode: 'graphql', graphql: { query: '{ a }', variables: '{"n": {{n}}}' } }), posted('{"query":"{ a }","variables":{"n": 7}}', 'application/json')],
  'a file': [post({ mode: 'file', file: { src: '/etc/hostname' } }), noted(posted(''), '/etc/hostname')],
  'a disabled body': [post({ mode: 'raw', raw: 'a', disabled: true }), posted('')],
  'a GET with a body': [{ url: '{{base}}', body: { mode: 'raw', raw: 'a' } }, noted(get(''), 'would not send it')],
  'Basic credentials': [{ url: '{{base}}', auth: auth('basic', { username: 'ann', password: 'pw' }) }, get('', 'Authorization: Basic YW5uOnB3')],
  'the credentials of 2.0': [{ url: '{{base}}', auth: { type: 'bearer', bearer: { token: '{{n}}' } } }, get('', 'Authorization: Bearer 7')],
  'a key in a header': [{ url: '{{base}}', auth: auth('apikey', { key: 'K', value: 'v' }) }, get('', 'K: v')],
  'a key in the query': [{ url: '{{base}}/?a', auth: auth('apikey', { key: 'k', value: 'v w', in: 'query' }) }, get('/?a&k=v%20w')],
  'an OAuth token': [{ url: '{{base}}', auth: auth('oauth2', { accessToken: 't' }) }, get('', 'Authorization: Bearer t')],
  'a signature': [{ url: '{{base}}', auth: auth('awsv4', { secretKey: 's' }) }, noted(get(''), '"awsv4"')],
}))('reads a request with %s', async (_, [request, expected]) => {
  expect(await parse(collection([{ request }]))).toEqual([expected])
})

it('builds a form of parts, and names the files that it lacks', async () => {
  const formdata = [entry('a', 'é{{n}}'), OFF, { key: 'f', type: 'file', src: ['C:\\in\\1.png'] }]
  const request = { ...post({ mode: 'formdata', formdata }), header: [entry('Content-Type', 'multipart/form-data')] }
  const [{ head, body, note }] = await parseImport(collection([{ request }]))
  const form = await new Response(body, { headers: head.rawHeaders }).formData()
  expect([[...form.keys()], form.get('a'), form.get('f').name, note]).toEqual([['a', 'f'], 'é7', '1.png', expect.stringContaining('1.png')])
})

it('inherits from the nearest folder, and runs no script', async () => {
  const request = { url: '{{base}}/{{n}}' }
  const event = [{ listen: 'prerequest', script: { exec: ['pm.variables.set("n", 0)'] } }]
  const inner = { name: 'Inner', variable: [entry('n', 8)], item: [{ name: 'A', request, event }] }
  const open = { name: 'Open', auth: { type: 'noauth' }, item: [{ name: 'B', request }] }
  const file = collection([{ name: 'Outer', item: [inner, open] }], { auth: auth('bearer', { token: '{{n}}' }) })
  const expected = [{ ...get('/8', 'Authorization: Bearer 8'), note: 'Outer / Inner / A' }, { ...get('/7'), note: 'Outer / Open / B' }]
  expect(await parse(file)).toEqual(expected)
  expect(await parse(`{"collection":${file}}`)).toEqual(expected)
})

it('sends the body of a GET where the collection asks for that', async () => {
  const item = { request: { url: '/', body: { mode: 'raw', raw: 'a' } }, protocolProfileBehavior: { disableBodyPruning: true } }
  expect(await parse(collection([item]))).toMatchObject([{ body: 'a' }])
})

it.each([
  [JSON.stringify({ id: '1', name: 'Shop', order: [], requests: [] }), /version 1.*export the collection as version 2\.1/],
  [JSON.stringify({ name: 'Local', values: [], _postman_variable_scope: 'environment' }), /Postman environment/],
  [collection([{ name: 'Empty', item: [] }]), /has no request/],
  [collection([{ name: 'A', item: [{ name: 'B', request: { method: 'G T', url: '/' } }] }]), /^Postman request "A \/ B": method is not/],
  [collection([{ name: 'A', item: [7] }]), /^Postman folder "A"/],
  [collection([{ request: '/{{a}}{{a}}' }], { variable: [entry('a', 'x'.repeat(600_000))] }), /more than 1 MiB/],
  [JSON.stringify({ item: range(50_001).map(() => ({ request: '/' })) }), /may have 50000 requests/],
])('names the cause of error %#', async (file, message) => {
  await expect(parse(file)).rejects.toThrow(message)
})

it('stores a large collection in order, each request with the example that answers it', async () => {
  const { client, endpoint } = await ownServer()
  const body = 'é'.repeat(200_000)
  const request = { method: 'GET', url: '{{base}}/last' }
  const response = [
    { name: 'Other', originalRequest: { ...request, url: '{{base}}/other' }, code: 404 },
    { name: 'Found', originalRequest: request, code: '200', header: [entry('Content-Encoding', 'gzip')], body },
  ]
  const items = [...range(300).map(n => ({ request: `{{base}}/${n}` })), { name: 'Last', request, response }]
  await client.ok('POST', `${endpoint.api}/import`, collection(items))

  const lines = (await client.call('GET', `${endpoint.api}/export?format=jsonl`)).text.trim().split('\n').map(line => JSON.parse(line))
  expect(lines.map(({ url }) => url)).toEqual([...range(300), 'last'].map(path => `https://e.test/${path}`))
  expect(lines.at(-1)).toMatchObject({
    note: 'Last\nThe answer is the saved example "Found".\nSaved examples that are not imported: 1.',
    response: { status: 200, rawHeaders: [], body },
  })
})
