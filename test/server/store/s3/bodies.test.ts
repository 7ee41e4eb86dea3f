import { createHmac, randomBytes } from 'node:crypto'
import { existsSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, it } from 'vitest'
import { ALL_BYTES, Client, expectRefusal, range } from '../../../support/client.ts'
import { clusterSettings, startNode, tenantOn } from '../../../support/cluster.ts'
import { s3Error, startS3 } from '../../../support/s3.ts'
import { scratchFolder } from '../../../support/scratch.ts'
import { BIN, startServer } from '../../../support/server.ts'
import { ownServer } from '../../../support/shared-server.ts'

describe('two nodes that share a database and a bucket, and no disk', () => {
  let s3, nodes
  beforeAll(async () => {
    s3 = await startS3()
    const settings = { ...await clusterSettings(), ...s3.settings }
    nodes = await Promise.all([1, 2].map(() => startNode({ ...settings, STORAGE_PATH: scratchFolder() })))
  })

  it('put a batch in one object, and read each body by its range', async () => {
    const [one, two] = await tenantOn(nodes)
    s3.calls.length = 0
    await one.flood(200, ALL_BYTES.toString('latin1'))
    const stored = await two.list()
    const objects = new Set(stored.map(request => request.bodyPath))
    expect(objects.size).toBeLessThan(20)
    expect(s3.calls.filter(({ method }) => method === 'PUT').map(({ name }) => name).sort()).toEqual([...objects].sort())

    s3.calls.length = 0
    expect((await stored[50].bytes()).equals(ALL_BYTES)).toBe(true)
    expect((await two.client.call('GET', `${stored[50].route}/body/download`, undefined, { Range: 'bytes=10-19' })).bytes).toEqual(ALL_BYTES.subarray(10, 20))
    expect(s3.calls.map(call => call.range.match(/\d+/g).reduce((first, last) => last - first + 1))).toEqual([256, 10])
    expect(nodes.flatMap(node => readdirSync(node.folder))).toEqual([])
  })

  it('upload a large body in parts, and check its signature', async () => {
    const [one, two] = await tenantOn(nodes, { signature: { provider: 'github', secret: 'secret' } })
    const body = randomBytes(17 << 20)
    s3.calls.length = 0
    const request = await two.capture({ body, headers: { 'X-Hub-Signature-256': `sha256=${createHmac('sha256', 'secret').update(body).digest('hex')}` } })
    expect(s3.calls.filter(({ query }) => query.partNumber).map(({ length }) => length / 2 ** 20)).toEqual([8, 8, 1])
    expect([request.signature.status, (await (await one.latest()).bytes()).equals(body)]).toEqual(['valid', true])
  })

  it('search with one read for each object', async () => {
    const [one, two] = await tenantOn(nodes)
    for (const n of range(5)) await one.flood(30, `word${n}`, n * 100)
    const objects = new Set((await two.list()).map(request => request.bodyPath))
    s3.calls.length = 0
    expect(await two.urls('?q=word3')).toEqual(range(30, 300).reverse())
    expect(s3.calls).toHaveLength(objects.size)
  })

  it('fail only the requests whose object is cut short or gone', async () => {
    const [one] = await tenantOn(nodes)
    const [kept, cut, gone] = [await one.capture({ body: 'body 1' }, '?1'), await one.capture({ body: 'body 2' }), await one.capture({ body: 'body 3' })]
    await Promise.all([s3.write(cut.bodyPath, 'bo'), s3.remove(gone.bodyPath)])
    for (const lost of [cut, gone]) expectRefusal(await one.client.call('GET', `${lost.route}/body`), 500, /missing or cut short/)
    expect([String(await kept.bytes()), await one.urls('?q=body')]).toEqual(['body 1', ['1']])
  })
})

it('cleans deleted bytes and a crash\'s leftovers out of the bucket, and nothing else', async () => {
  const s3 = await startS3()
  const { server, client, endpoint } = await ownServer(s3.settings)
  await client.ok('POST', `${endpoint.api}/import`, ['first', 'SECRET', 'last'].map(body => JSON.stringify({ method: 'POST', url: '/', body })).join('\n'))
  await endpoint.send({ body: 'SECRET'.repeat(100_000) })
  await client.ok('DELETE', `${endpoint.api}/requests?q=SECRET`)
  await Promise.all([s3.write('abc-01234567.pack', 'left by a crash'), s3.write('notes.txt', 'not ours'), server.stop()])

  await expect.poll((await server.again()).output).toContain('Cleaned up')
  const [last, first] = await endpoint.list()
  expect((await s3.names()).sort()).toEqual([last.bodyPath, 'notes.txt', 'store-id'].sort())
  expect([String(await s3.read(last.bodyPath)), String(await first.bytes()), String(await last.bytes())]).toEqual(['firstlast', 'first', 'last'])
  expect(existsSync(join(server.folder, 'bodies'))).toBe(false)
})

it('counts a missing key as removed, also where the store answers 404', async () => {
  const s3 = await startS3()
  const { server, client, endpoint } = await ownServer(s3.settings)
  await endpoint.send({ body: 'gone' })
  await client.ok('DELETE', `${endpoint.api}/requests`)
  await server.stop()

  s3.fault = ({ method }) => method === 'DELETE' && s3Error(404, 'NoSuchBucket')
  const failing = await server.again()
  await expect.poll(failing.output).toContain('As the test asked')
  await failing.stop()

  s3.calls.length = 0
  s3.fault = ({ method }) => method === 'DELETE' && s3Error(404, 'NoSuchKey')
  const restarted = await server.again()
  await expect.poll(restarted.output).toContain('Cleaned up')
  expect(s3.calls.map(({ method }) => method)).toContain('DELETE')
  expect(restarted.output()).not.toContain('As the test asked')
})

it('puts the bucket\'s name in the host once path style is turned off', async () => {
  const { settings } = await startS3()
  // No name but localhost resolves in a test, so the failure tells which one was asked for.
  const elsewhere = { ...settings, AWS_ENDPOINT_URL: 'http://store.invalid', AWS_MAX_ATTEMPTS: '1' }
  await expect(startServer(elsewhere)).rejects.toThrow(/ store\.invalid/)
  await expect(startServer({ ...elsewhere, BODY_STORE_PATH_STYLE: 'false' })).rejects.toThrow(/ captured\.store\.invalid/)
})

it('takes the AWS settings from .env too, and names a bucket that it cannot use', async () => {
  const [s3, cwd] = [await startS3(), scratchFolder()]
  writeFileSync(join(cwd, '.env'), Object.entries(s3.settings).map(pair => pair.join('=')).join('\n'))
  const endpoint = await new Client(await startServer({}, { cwd })).endpoint()
  expect(String(await (await endpoint.capture({ body: 'hello' })).bytes())).toBe('hello')
  await expect(startServer({ BODY_STORE_URL: 's3://absent' }, { cwd })).rejects.toThrow(/Cannot use s3:\/\/absent\/ for bodies: .*bucket does not exist.*Check BODY_STORE_URL/)
  await expect(startServer({}, { cwd })).rejects.toThrow(/The bodies in s3:\/\/captured\/tapline\/ belong to another database/)
})

it.each([[403, 'SignatureDoesNotMatch'], [400, 'ExpiredToken'], [301, 'PermanentRedirect']])('passes on why the bucket refuses with %i, which its answer to a HEAD leaves out', async (status, code) => {
  const s3 = await startS3()
  s3.fault = () => s3Error(status, code)
  await expect(startServer(s3.settings)).rejects.toThrow(/for bodies: As the test asked/)
})

it('loads none of the AWS client, the PostgreSQL driver or the metrics unless they are configured', async () => {
  const tracer = join(scratchFolder(), 'tracer.mjs')
  writeFileSync(tracer, `import { registerHooks } from 'node:module'; import { writeSync } from 'node:fs'
    registerHooks({ load(url, context, next) { const loaded = next(url, context); writeSync(1, (/new S3Client|pg_advisory_lock|tapline_build_info/.exec(loaded.source)?.[0] ?? '') + '\\n'); return loaded } })`)
  const loadedWith = async (settings) => {
    const { server, endpoint } = await ownServer(settings, { command: [process.execPath, '--import', tracer, BIN, 'serve'] })
    await endpoint.send({ body: 'text' })
    await endpoint.list('?q=text')
    return [...new Set(server.output().match(/^(?:new S3Client|pg_advisory_lock|tapline_build_info)$/gm))].sort()
  }
  expect(await loadedWith({})).toEqual([])
  expect(await loadedWith({ ...await clusterSettings(), ...(await startS3()).settings })).toEqual(['new S3Client', 'pg_advisory_lock', 'tapline_build_info'])
})
