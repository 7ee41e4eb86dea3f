import { hash, randomBytes } from 'node:crypto'
import { PassThrough } from 'node:stream'
import { describe, expect, it, vi } from 'vitest'
import { countMatches, prepareSearch } from '#server/analysis/search.ts'
import { deleteEndpoint } from '#server/record/removal.ts'
import { Client, expectRefusal, range } from '../../support/client.ts'
import { bodyFiles, filesHolding, startInProcess } from '../../support/services.ts'
import { ownServer } from '../../support/shared-server.ts'

const line = (n, body = `body ${n}`) => `${JSON.stringify({ method: 'POST', url: `/?${n}`, body })}\n`
const lines = count => range(count).map(n => line(n)).join('')

describe('its own export', () => {
  it.each(['jsonl', 'har'])('comes back as %s with more than 10,000 requests and bodies of any size', async (format) => {
    const { client, endpoint } = await ownServer()
    await client.ok('POST', `${endpoint.api}/import`, lines(10_001))
    const text = '"quoted" \\ é 😀 \u2028\n'.repeat(40_000)
    await endpoint.patch({ enabled: true, body: text })
    for (const body of [randomBytes(3_000_001), text]) await endpoint.send({ body })

    const copy = await client.endpoint()
    const file = (await client.ok('GET', `${endpoint.api}/export?format=${format}`)).bytes
    expect((await client.ok('POST', `${copy.api}/import`, file)).json).toEqual({ ok: true, imported: 10_003 })
    const digests = async (from) => {
      const [second, first, small] = await from.list('?limit=3')
      return Promise.all([first.bytes(), first.answer(), second.bytes(), second.answer(), small.bytes()].map(async bytes => hash('sha256', await bytes)))
    }
    expect(await digests(copy)).toEqual(await digests(endpoint))
  })
})

it('masks a large body without its secret ever reaching the disk, and keeps no file of one that it refuses', async () => {
  const { server, client, endpoint } = await ownServer({ MAX_BODY_BYTES: 1_000_000 })
  const large = `password=hunter2&${'x'.repeat(900_000)}`
  expectRefusal(await client.call('POST', `${endpoint.api}/import`, line(1, `${large}${large}`)), 413, /MAX_BODY_BYTES/)
  expect(bodyFiles(server)).toEqual([])
  await endpoint.patch({ redact: true })
  await client.ok('POST', `${endpoint.api}/import`, line(1, large))
  expect([String(await (await endpoint.latest()).bytes()), filesHolding(server.folder, 'hunter2')]).toEqual([large.replace('hunter2', '[redacted]'), []])
})

it('refuses a file that holds far more than a session keeps', async () => {
  const { server, client, endpoint } = await ownServer({ MAX_SESSION_BYTES: 1000 })
  expectRefusal(await client.call('POST', `${endpoint.api}/import`, line(1, 'x'.repeat(35e6)).repeat(2)), 413, /far more than.*MAX_SESSION_BYTES/)
  expect([await endpoint.list(), (await new Client(server).endpoint()).id]).toEqual([[], expect.any(String)])
})

describe('an import that is under way', () => {
  /** It has staged its first 500 requests, and waits for the rest of its file. */
  async function halfWay(settings = {}) {
    const app = await startInProcess(settings)
    const [endpoint, file] = [await app.newEndpoint(), new PassThrough()]
    const staging = vi.spyOn(app.store, 'stage')
    const upload = (to, text) => app.imports.import({ endpoint: to, file: text, caller: { clientIp: '::1', remoteIp: '::1' } })
    const done = upload(endpoint, file)
    file.write(lines(500) + ' '.repeat(70_000))
    await expect.poll(() => staging.mock.settledResults.filter(({ type }) => type === 'fulfilled').length).toBe(2)
    return { app, endpoint, file, done, upload }
  }
  const bodiesOf = async (app, endpoint) => Promise.all((await app.list(endpoint)).map(app.bodyOf))
  const expected = count => range(count).map(n => `body ${n}`).reverse()

  it('shows nothing, lets captures in, and keeps its bodies through a cleanup', async () => {
    const { app, endpoint, file, done } = await halfWay()
    await app.add(endpoint, 'live')
    await app.cleanUp()
    expect(await bodiesOf(app, endpoint)).toEqual(['live'])
    const session = { sessionId: endpoint.sessionId }
    expect(await bodiesOf(app, session)).toEqual(['live'])
    expect(await countMatches(app, prepareSearch(app, session, 'body', app.stopping))).toBe(0)
    file.end(line(501))
    expect([await done, await bodiesOf(app, endpoint)]).toEqual([{ imported: 501, evicted: 0 }, [...expected(501), 'live']])
  })

  it.each(Object.entries({
    'a mistake in its last line': [({ file }) => file.end('{"method":"GET"}'), /^Line 501: url is missing/],
    'a broken upload': [({ file }) => file.destroy(new Error('broken')), /broken/],
    'the deletion of its endpoint': [({ app, endpoint, file }) => deleteEndpoint(app, endpoint).then(() => file.end()), /No such endpoint/],
  }))('leaves no row and no byte after %s', async (_, [end, message]) => {
    const underWay = await halfWay()
    const { app, endpoint, done } = underWay
    await Promise.all([expect(done).rejects.toThrow(message), end(underWay)])
    await app.cleanUp()
    expect([await app.list(endpoint), bodyFiles(app), await app.store.read.abandonedImports(Number.MAX_SAFE_INTEGER)]).toEqual([[], [], []])
  })

  it.each([['dropped', 0], ['completed', 500]])('is %s after a crash', async (_, count) => {
    const { app, endpoint, file, done } = await halfWay()
    // The node gets no further than the mark that says whether the import is complete.
    vi.spyOn(app.store, 'finishImport').mockRejectedValue(new Error('crashed'))
    file.end(count > 0 ? '' : 'a mistake')
    expect(await done.then(({ imported }) => imported, () => 0)).toBe(count)
    expect(await app.list(endpoint)).toEqual([])
    await app.stop()

    // In a cluster, only its silence shows that a node is gone.
    const later = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 120_000)
    const restarted = await startInProcess({ STORAGE_PATH: app.folder }).finally(() => later.mockRestore())
    expect([await bodiesOf(restarted, endpoint), await restarted.store.read.abandonedImports(Number.MAX_SAFE_INTEGER)]).toEqual([expected(count), []])
  })

  it('keeps its own session\'s next ones waiting, refuses too many of those, and delays no other\'s', async () => {
    const { app, endpoint, file, done, upload } = await halfWay()
    const one = n => new PassThrough().end(line(n))
    const waiting = Promise.all(range(32, 501).map(n => upload(endpoint, one(n))))
    await expect(upload(endpoint, one(0))).rejects.toMatchObject({ statusCode: 503, headers: { 'Retry-After': '1' } })
    expect([await upload(await app.newEndpoint(), one(1)), await app.list(endpoint)]).toEqual([{ imported: 1, evicted: 0 }, []])
    file.end()
    await Promise.all([done, waiting])
    expect(await bodiesOf(app, endpoint)).toEqual(expected(532))
  })
})
