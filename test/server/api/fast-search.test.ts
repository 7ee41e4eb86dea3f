// A search rules most requests out unread. It must find exactly what the matcher finds when it reads them all.
import * as fc from 'fast-check'
import { expect, it } from 'vitest'
import { readContent } from '#server/analysis/content.ts'
import { percentiles } from '#server/analysis/percentiles.ts'
import { scanSlice } from '#server/analysis/scan.ts'
import { findSlices, prepareSearch } from '#server/analysis/search.ts'
import { rowTestOf } from '#server/analysis/sieve/row-test.ts'
import { sieveOf } from '#server/analysis/sieve/sieve.ts'
import { engineFor } from '#server/store/engines.ts'
import { inEndpoint, selectPage } from '#server/store/queries/requests.ts'
import { selectWindow } from '#server/store/queries/windows.ts'
import { ScanningReader } from '#server/store/scanning/reader.ts'
import { DiskScan } from '#server/store/scanning/disk-scan.ts'
import { compileFilter } from '#shared/filter/match.ts'
import { parseFilter } from '#shared/filter/parse.ts'
import { sendRaw } from '../../support/client.ts'
import { afterwards } from '../../support/scratch.ts'
import { storeSettings } from '../../support/server.ts'
import { useSharedServer } from '../../support/shared-server.ts'
import { spelledRequest, WORDS } from '../../support/spellings.ts'

const the = useSharedServer()

const quoted = text => `"${text.replace(/["\\]/g, '\\$&')}"`
const CHOSEN = [
  ...WORDS.flatMap(word => ['', 'json.type:', 'form.type:', 'header.x-event:', 'note:'].map(field => field + quoted(word))),
  ...['eed', 'oken', 'é', 'ς', 'i̇', 'redacted', '"x-event: push"', '"content-type"'],
  ...['42', '42.00', '-42', '0.5', '1e21', '1000000000000000000000', 'Infinity', '12345678901234567890', '4*', '*.5', '>41', 'null', '*', 'nee*', '*ß*']
    .map(value => `json.type:${value}`),
  ...['json.type:/^ne+dle$/i', 'json.type.0:42', 'json.*:x', 'form.type:/é/', 'header.x-event:/^p/', 'header.x-event:*EN', 'header.x-pad:*', 'note:*k*'],
  ...['post', 'PUT', 'OPTIONS', 'LIN\u212A', 'P*', '/^p/'].map(method => `method:${method}`),
  ...['200', '404', '5xx', '2xx', '4*', '>=400', '<300', '20x'].map(status => `status:${status}`),
  ...['is:error', 'is:pinned', 'is:redacted', 'type:json', 'size:>300', 'query.q:needle'],
]

const term = fc.constantFrom(...CHOSEN)
const { combined } = fc.letrec(tie => ({
  operand: fc.oneof({ maxDepth: 2 }, term, term.map(text => `-${text}`), tie('combined').map(text => `(${text})`), tie('combined').map(text => `-(${text})`)),
  combined: fc.tuple(tie('operand'), fc.constantFrom(' ', ' OR '), tie('operand')).map(parts => parts.join('')),
}))

async function openStore() {
  const { DATABASE_URL: databaseUrl } = await storeSettings(the.server.folder)
  const location = { folder: the.server.folder, databaseUrl }
  const { db, close } = await (await engineFor(location)).openForReading(location)
  const reader = new ScanningReader(db, new DiskScan(`${the.server.folder}/bodies`))
  afterwards(() => [reader.closeFiles(), close()])
  return { db, reader }
}

const importLines = (endpoint, lines) => the.client.ok('POST', `${endpoint.api}/import`, lines.map(line => JSON.stringify(line)).join('\n'))

it.each([['plain', 400], ['masked', 80]])('finds what the plain matcher finds, in %s requests', async (kind, count) => {
  const endpoint = await the.client.endpoint({ redact: kind === 'masked' })
  await importLines(endpoint, await fc.sample(spelledRequest, { numRuns: count }))
  await the.client.ok('PATCH', (await endpoint.latest()).route, { pinned: true })
  const { db, reader } = await openStore()
  const stored = []
  for (const request of await selectPage(db, inEndpoint(db, endpoint), { limit: count })) {
    stored.push({ request, content: await readContent(reader, request) })
  }

  const parts = { clock: Date.now, analyst: { run: (_session, _job, scan) => scanSlice(reader, scan) } }
  let withMatches = 0
  async function compare(filter) {
    const matcher = compileFilter(parseFilter(filter), 0)
    const expected = stored.filter(({ request, content }) => matcher(request, content)).map(({ request }) => request.seq)
    const search = prepareSearch(parts, endpoint, filter, new AbortController().signal)
    const slices = await Array.fromAsync(findSlices(parts, search, 'seq'))
    expect([slices.flatMap(slice => slice.matches), slices.at(-1).examined], filter).toEqual([expected, count])
    withMatches += Number(expected.length > 0)
  }
  for (const filter of CHOSEN) await compare(filter)
  expect(withMatches).toBeGreaterThan(CHOSEN.length / 2)
  for (const filter of CHOSEN.filter(text => /^(?:method|status)/.test(text))) await compare(`-${filter}`)
  await fc.assert(fc.asyncProperty(combined, compare), { numRuns: 60 })
}, 300_000)

it('counts the same from rows without their headers as from whole ones', async () => {
  const tricky = fc.constantFrom('Host', 'host', 'a.test', 'B.test:1', ']],"x', '"]],"', ']],', '["host","c"]', '\\', '"rawHeaders":[[', '')
  const headers = fc.array(fc.tuple(fc.constantFrom('Host', 'HOST', 'X-Host', 'X'), tricky), { maxLength: 3 })
  const line = fc.record({ rawHeaders: headers, note: tricky, url: fc.constantFrom('/a', 'http://u.test/b'), response: fc.record({ rawHeaders: headers }) })
  const lines = await fc.sample(line, { numRuns: 300 })
  await importLines(the.endpoint, lines.map(given => ({ ...given, method: 'GET', body: given.note, response: { ...given.response, status: 500, body: given.url } })))
  const hosts = ['Host: a.test\r\n', 'X: ]],"a\r\nhOST: B\\"\r\nHost: c\r\n', 'X: y\r\n', '']
  for (const [index, host] of hosts.entries()) await sendRaw(the.server, `GET ${the.endpoint.target}/${index}?a HTTP/1.1\r\n${host}\r\n`)
  await sendRaw(the.server, `GET ${the.endpoint.target} HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n0\r\nHost: late\r\n\r\n`)
  await the.endpoint.send({ method: 'GET', body: '{"type":"labelled"}' })
  const stats = query => the.client.get(`${the.endpoint.api}/stats${query}`)
  expect(await stats('')).toEqual(await stats('?q=method:GET'))
})

it('gives the percentiles that sorting would', async () => {
  const durations = fc.array(fc.oneof(fc.nat(5), fc.double({ min: 1, max: 1e6, noNaN: true })), { maxLength: 300, size: 'max' })
  await fc.assert(fc.property(durations, (values) => {
    const ranked = rank => values.toSorted((a, b) => a - b)[Math.ceil(values.length * rank / 100) - 1] ?? null
    expect(percentiles(values, [50, 95, 99, 100])).toEqual({ p50: ranked(50), p95: ranked(95), p99: ranked(99), p100: ranked(100) })
  }), { examples: [[[]], [[1]]] })
})

it('rules ordinary requests out without decoding them', async () => {
  const body = JSON.stringify({ type: 'order.paid', id: 7, text: 'Grüße\n"100%" \u003Cb\u003E', url: 'https://example.test/a%20b' })
  await importLines(the.endpoint, [{ method: 'POST', url: '/in?a=1', headers: { 'X-Event': 'ping', 'X-GitHub-Event': 'ping' }, body, response: { status: 200 } }])
  await the.endpoint.send({ body })
  const { db } = await openStore()
  const passing = async filter => (await selectWindow(db, the.endpoint, { limit: 9 }, { test: rowTestOf(parseFilter(filter)) })).rows

  for (const filter of ['method:PUT', 'status:5xx', 'status:>=400', '-status:200', 'header.x-event:push', 'is:pinned', 'tool:add OR status:404']) {
    expect(await passing(filter), filter).toEqual([])
  }
  expect(await passing('-method:POST')).toHaveLength(1)

  const [{ detail }] = (await passing('header.x-event:ping'))
  const sifted = { detail, body: side => side === 'request' ? { bytes: Buffer.from(body), text: Buffer.from(body).toString('latin1') } : null }
  const passes = filter => sieveOf(parseFilter(filter), 0)(sifted)
  expect(['needle', 'token', 'ann@example.test', 'Привет', 'json.type:x', 'json.id:42', 'json.amount:>1', 'a1 OR b2'].filter(passes)).toEqual([])
  expect(['grüße', 'json.type:order.paid', 'json.id:7', 'ping'].filter(passes)).toHaveLength(4)
})
