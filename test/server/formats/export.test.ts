import { execFileSync } from 'node:child_process'
import { createRequire } from 'node:module'
import Ajv from 'ajv'
import addFormats from 'ajv-formats'
import harSchemas from 'har-schema'
import { expect, it } from 'vitest'
import { expectRefusal, range, sendRaw } from '../../support/client.ts'
import { captureSample, SAMPLES } from '../../support/samples.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer()
const exported = (query, endpoint = the.endpoint) => the.client.ok('GET', `${endpoint.api}/export?${query}`)

async function endpointWithSamples() {
  const endpoint = await the.client.endpoint({ enabled: true, status: 201, headers: { 'Content-Encoding': 'odd' }, body: 'créé' })
  for (const sample of Object.values(SAMPLES)) await captureSample(endpoint, sample)
  await sendRaw(the.server, `POST ${endpoint.target} HTTP/1.1\r\nCookie: a=1; b\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n0\r\nX-Sum: 9\r\n\r\n`)
  await the.client.ok('PATCH', (await endpoint.ingest('OPTIONS * HTTP/1.0', '?clientIp=192.0.2.1')).route, { note: 'a note' })
  return endpoint
}

it('writes HAR that fits the schema, also when there is nothing to export', async () => {
  const ajv = addFormats(new Ajv({ strict: false, allErrors: true, unicodeRegExp: false }))
  ajv.addMetaSchema(createRequire(import.meta.url)('ajv/dist/refs/json-schema-draft-06.json'))
  const validate = ajv.addSchema(Object.values(harSchemas)).getSchema('har.json#')
  expect(validate({ log: { version: '1.2', creator: { name: '', version: '' }, entries: [{}] } })).toBe(false)

  for (const [endpoint, count] of [[await endpointWithSamples(), 14], [the.endpoint, 0]]) {
    const { json, headers } = await exported('format=har', endpoint)
    validate(json)
    expect([validate.errors, json.log.entries.length, headers['content-disposition']]).toEqual([null, count, `attachment; filename="${endpoint.friendlyId}.har"`])
  }
})

it.each(['har', 'jsonl'])('loses nothing from %s through import', async (format) => {
  const endpoint = await endpointWithSamples()
  expect((await the.client.ok('POST', `${the.endpoint.api}/import`, (await exported(`format=${format}`, endpoint)).bytes)).json).toEqual({ ok: true, imported: 14 })

  const essence = async from => Promise.all((await from.list()).map(async (request) => {
    const { id: _id, tokenId: _token, seq: _seq, bodyPath: _path, source: _source, ...kept } = request
    const answer = request.response && (await the.client.ok('GET', `${request.route}/response/body/download`)).text
    return { ...kept, answer, body: (await request.bytes()).toString('base64') }
  }))
  expect(await essence(the.endpoint)).toEqual(await essence(endpoint))
})

it('exports the matches, oldest first', async () => {
  await the.endpoint.flood(700, 'wanted')
  await the.endpoint.send({ body: 'not' })
  expect((await exported('format=jsonl&q=wanted')).text.trimEnd().split('\n').map(line => JSON.parse(line).url.split('?')[1])).toEqual(range(700))
  expectRefusal(await the.client.call('GET', `${the.endpoint.api}/export?format=xls`), 400, /one of har, jsonl, csv/)
})

it('writes CSV that another program reads, and in which no cell is a formula', async () => {
  const bodies = ['a,"b"\r\nc é', '=1+1', '@SUM(A1)', ' -2', '\t=3']
  for (const body of bodies) await the.endpoint.send({ headers: { 'Content-Type': '+cmd' }, body })
  await the.endpoint.send({ body: Buffer.from([0, 1]) })
  const reader = 'import csv, io, json, sys; print(json.dumps(list(csv.DictReader(io.StringIO(sys.stdin.buffer.read().decode("utf-8-sig"), newline="")))))'
  const rows = JSON.parse(execFileSync('python3', ['-c', reader], { input: (await exported('format=csv')).bytes, encoding: 'utf8' }))
  expect(rows.map(row => row.body)).toEqual([bodies[0], ...bodies.slice(1).map(body => `'${body}`), 'AAE='])
  expect(rows[0]).toMatchObject({ seq: '1', method: 'POST', path: '/', status: '200', contentType: '\'+cmd', bodyEncoding: 'utf8' })
})
