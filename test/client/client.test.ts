import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { gzipSync } from 'node:zlib'
import { Tapline, TaplineError, WaitTimeoutError } from 'tapline/client'
import { expect, it } from 'vitest'
import { ALL_BYTES } from '../support/client.ts'
import { cleanEnvironment, ROOT } from '../support/server.ts'
import { ownServer, useSharedServer } from '../support/shared-server.ts'

const the = useSharedServer()

it('keeps one session without a key, even when its first calls overlap', async () => {
  const tapline = new Tapline({ url: `${the.server.url}/`, key: '' })
  await Promise.all([tapline.createEndpoint(), tapline.createEndpoint({ responseHeaders: { A: '1' } })])
  expect((await tapline.endpoints()).map(({ details }) => details.responseHeaders)).toEqual(expect.arrayContaining([null, { A: '1' }]))
})

it('reads a body as bytes, as text and as JSON, however large', async () => {
  const endpoint = await new Tapline({ url: the.server.url, key: (await the.client.newKey()).key }).endpoint(the.endpoint.friendlyId)
  const large = { type: 'large', text: 'é'.repeat(2 << 20) }
  await the.endpoint.send({ body: ALL_BYTES, headers: { 'X-A': ['1', '2'] } })
  await the.endpoint.send({ body: gzipSync(JSON.stringify(large)), headers: { 'Content-Encoding': 'gzip' } })
  const first = await endpoint.waitFor()
  expect([Buffer.from(await first.bytes()), first.header('x-a')]).toEqual([ALL_BYTES, '1, 2'])
  expect(await (await endpoint.waitFor('json.type:large')).json()).toEqual(large)
  await expect(endpoint.waitFor('absent', { timeoutMs: 50 })).rejects.toThrow(WaitTimeoutError)
  await expect(endpoint.waitFor('nope:1')).rejects.toSatisfy(error => error instanceof TaplineError && error.status === 400)
})

it('searches one endpoint or all, in steps that say how far they are', async () => {
  const tapline = new Tapline({ url: the.server.url, key: (await the.client.newKey()).key })
  const other = await tapline.createEndpoint()
  await the.endpoint.flood(1001, 'wanted')
  await fetch(other.url, { method: 'POST', body: 'wanted too' })

  const steps = await Array.fromAsync(tapline.search('wanted'))
  expect(new Set(steps.flatMap(({ requests }) => requests.map(({ id }) => id))).size).toBe(1002)
  expect([steps[0].isLast, steps.at(-1)]).toMatchObject([false, { examined: 1002, total: 1002, isLast: true }])
  expect(await steps[0].requests[0].text()).toBe('wanted too')
  expect(await Array.fromAsync(other.search('wanted'))).toMatchObject([{ requests: [{ seq: 1002 }], examined: 1, total: 1 }])
  expect(await Array.fromAsync(tapline.search('', { after: 5, limit: 2 }))).toMatchObject([{ requests: [{ seq: 6 }, { seq: 7 }] }])
  expect(await tapline.requests('too')).toMatchObject([{ tokenId: other.details.id }])
  await expect(tapline.search('wanted', { signal: AbortSignal.abort() }).next()).rejects.toThrow(/aborted/)
})

it('imports what it exports', async () => {
  const tapline = new Tapline({ url: the.server.url, key: (await the.client.newKey()).key })
  const [source, copy] = [await tapline.endpoint(the.endpoint.payloadUrl), await tapline.createEndpoint()]
  await the.endpoint.send({ body: ALL_BYTES })
  expect(await copy.import(await source.export('jsonl'))).toBe(1)
  expect(Buffer.from(await (await copy.request('latest')).bytes())).toEqual(ALL_BYTES)
})

it('refuses arguments that would ask for something else', async () => {
  const tapline = new Tapline({ url: the.server.url, key: '' })
  const endpoint = await tapline.createEndpoint()
  for (const call of [() => tapline.endpoint(''), () => endpoint.request(''), () => endpoint.request('..'), () => endpoint.waitFor({ timeoutMs: 1 }), () => endpoint.requests({ limit: 1 })]) {
    await expect(call()).rejects.toThrow(TypeError)
  }
  expect(await tapline.api.json('GET', 'api/token')).toHaveLength(1)
})

it('waits through a restart', async () => {
  const { server, client, endpoint } = await ownServer()
  const waiting = (await new Tapline({ url: server.url, key: (await client.newKey()).key }).endpoint(endpoint.id)).waitFor('late')
  await server.stop()
  await server.again()
  await endpoint.send({ body: 'late' })
  expect(await (await waiting).text()).toBe('late')
})

it('has an example that runs', async () => {
  const vitest = [join(ROOT, 'node_modules/vitest/vitest.mjs'), 'run', '--root', 'examples']
  const { stdout } = await promisify(execFile)(process.execPath, vitest, { cwd: ROOT, env: { ...cleanEnvironment(), NO_COLOR: '1', TAPLINE_URL: the.server.url } })
  expect(stdout).toMatch(/Tests {2}1 passed/)
})
