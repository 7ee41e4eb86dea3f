import { Tapline } from 'tapline/client'
import { expect, it } from 'vitest'
import { bearer, connect, expectRefusal, range, send } from '../../support/client.ts'
import { ownServer, useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer()

const failing = (name, more = {}) => ({ name, when: `path:/${name}`, action: { type: 'respond', status: 500 }, ...more })
const etagOf = async ({ client, api } = the.endpoint) => (await client.ok('GET', api)).headers.etag
const patchIf = (ifMatch, changes) => the.client.call('PATCH', the.endpoint.api, changes, { 'If-Match': ifMatch })

it('refuses a stale change, and gives the new tag with one that is not', async () => {
  const etag = await etagOf()
  const saved = await patchIf(etag, { rules: [failing('a')], responseHeaders: { B: 1, A: 2 } })
  expect([saved.status, saved.headers.etag]).toEqual([200, await etagOf()])
  expectRefusal(await patchIf(etag, { rules: [] }), 412, /changed since they were read/)
  expect((await the.client.get(the.endpoint.api)).rules).toHaveLength(1)
})

it('has a tag that traffic leaves alone, and that every setting changes', async () => {
  const { client } = await ownServer({ MAX_REQUESTS_PER_TOKEN: '1' })
  const endpoint = await client.endpoint({ rules: [failing('a', { times: 5 })] })
  const etags = [await etagOf(endpoint)]
  for (const n of range(3)) await endpoint.send({}, `/a?${n}`)
  await expect.poll(() => client.get(endpoint.api)).toMatchObject({ ruleCounts: [3], evicted: 2 })
  expect(await etagOf(endpoint)).toBe(etags[0])

  const signatures = ['one', 'two'].map(secret => ({ signature: { provider: 'github', secret } }))
  for (const changes of [{ name: 'x' }, { friendlyId: 'renamed' }, { redact: true }, ...signatures]) {
    await endpoint.patch(changes)
    etags.push(await etagOf(endpoint))
  }
  expect(new Set(etags).size).toBe(6)
})

it.each([
  ['a star', () => '*', 200],
  ['a list', etag => `"other", ${etag}`, 200],
  ['a weak tag', etag => `W/${etag}`, 200],
  ['a tag with a coding', etag => etag.replace(/"$/, '-gzip"'), 200],
  ['a tag without its quotes', etag => etag.slice(1, -1), 200],
  ['a list of others', () => '"a", W/"b"', 412],
  ['a star in quotes', () => '"*"', 412],
  ['an empty header', () => '', 412],
])('reads %s in If-Match', async (_, write, status) => {
  expect((await patchIf(write(await etagOf()), { name: 'x' })).status).toBe(status)
})

it('lets exactly one of many changes to the same settings through', async () => {
  const etag = await etagOf()
  const replies = await Promise.all(range(12).map(name => patchIf(etag, { name })))
  expect(replies.map(({ status }) => status).toSorted()).toEqual([200, ...range(11).map(() => 412)])
  expect((await the.client.get(the.endpoint.api)).name).toBe(range(12)[replies.findIndex(({ status }) => status === 200)])
})

it('refuses a change that goes stale while its body is on the way', async () => {
  const body = '{"name":"late"}'
  const wire = await connect(the.server)
  const headers = ['Host: x', `Cookie: ${the.client.cookie}`, `If-Match: ${await etagOf()}`, `Content-Length: ${body.length}`]
  wire.write(`PATCH ${the.endpoint.api} HTTP/1.1\r\n${headers.join('\r\n')}\r\n\r\n{`)
  await etagOf()
  await the.endpoint.patch({ name: 'early' })
  wire.write(body.slice(1))
  expect(await wire.until(/\r\n\r\n/)).toMatch(/^HTTP\/1.1 412/)
})

it('gives a read-only key a tag that no other endpoint with those settings has', async () => {
  const settings = { forward: { url: 'http://127.0.0.1:9/guessable', mode: 'proxy' } }
  const [guarded, guess] = [await the.client.endpoint(settings), await the.client.endpoint(settings)]
  const { headers, text } = await send(the.server.url + guarded.api, { headers: bearer(await the.client.newKey(true)) })
  expect(text).not.toContain('guessable')
  expect(headers.etag).toBe(await etagOf(guarded))
  expect(headers.etag).not.toBe(await etagOf(guess))
})

it('loses no rule when clients add theirs at once', async () => {
  const endpoint = await new Tapline({ url: the.server.url, key: (await the.client.newKey()).key }).endpoint(the.endpoint.id)
  const { etag } = await endpoint.read()
  await Promise.all(range(6).map(name => endpoint.change(({ rules }) => ({ rules: [...rules, failing(name)] }))))
  expect((await endpoint.read()).details.rules.map(({ name }) => name).toSorted()).toEqual(range(6))
  await expect(endpoint.configure({ rules: [] }, { ifMatch: etag })).rejects.toMatchObject({ status: 412 })
})

it('describes the tag in OpenAPI', async () => {
  const { get, patch } = (await the.client.get('/api/openapi.json')).paths['/api/token/{token}']
  expect(get.responses[200].headers).toHaveProperty('ETag')
  expect(patch.parameters).toContainEqual(expect.objectContaining({ name: 'If-Match', in: 'header' }))
  expect(patch.responses).toHaveProperty('412')
})

it('warns of a rule that is never reached', async () => {
  const { warnings } = await the.endpoint.patch({ rules: [failing('All', { when: '' }), failing('Orders')] })
  expect(warnings).toEqual(['“Orders” is never reached, because “All” comes first and takes every request that it matches.'])
})

it.each([
  [{ rules: [failing('a'), { action: { type: 'respond', status: 99 } }] }, 'rules.1.action.status', /^Must be a whole number from 200/],
  [{ rules: [failing('a', { when: 'nope:1' })] }, 'rules.0.when', /^There is no field "nope"/],
  [{ rules: [{ action: { type: 'respond', status: 200, template: true, body: '{{' } }] }, 'rules.0.action.body', /^The body is not valid Liquid/],
  [{ responseTemplate: true, responseHeaders: { A: '{{' } }, 'responseHeaders', /^The header A is not valid Liquid/],
  [{ signature: { provider: 'github' } }, 'signature.secret', /^Is missing/],
  [{ friendlyId: 'a b' }, 'friendlyId', /^Must be 3 to 64/],
])('names the field that is at fault in %j', async (changes, path, message) => {
  const { status, json } = await the.client.call('PATCH', the.endpoint.api, changes)
  expect([status, json.fields]).toEqual([400, [{ path, message: expect.stringMatching(message) }]])
})
