import { createHash, randomBytes } from 'node:crypto'
import { cpSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import Sqlite from 'better-sqlite3'
import { expect, it } from 'vitest'
import { commandLine, failure } from '../support/cli.ts'
import { ALL_BYTES, Client, range, send } from '../support/client.ts'
import { scratchFolder } from '../support/scratch.ts'
import { startServer } from '../support/server.ts'

const uuid = n => `00000000-0000-4000-8000-${String(n).padStart(12, '0')}`
const [SESSION, MAIN, ODD, SHARED] = [1, 2, 3, 4].map(uuid)
const LONG_AGO = 1_600_000_000
const LARGE = randomBytes(600_000)

/** A storage folder as HTTP Inspector leaves it when it is killed: every row is still only in the log. */
function inspectorFolder({ hasFriendlyIds = true } = {}) {
  const [live, folder] = [scratchFolder(), scratchFolder()]
  mkdirSync(join(live, 'files'))
  writeFileSync(join(live, 'outside'), 'not a body')
  const db = new Sqlite(join(live, 'inspector.sqlite'))
  db.exec(`PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0;
    CREATE TABLE sessions (id text PRIMARY KEY, friendly_id text, created_at integer, last_accessed_at integer);
    CREATE TABLE tokens (id text PRIMARY KEY, session_id text, created_at integer, response_enabled integer, response_status integer, response_headers text, response_body text, friendly_id text);
    CREATE TABLE requests (id text PRIMARY KEY, token_id text, method text, url text, headers text, client_ip text, remote_ip text, body_path text, created_at integer)`)
  const insert = (table, ...values) => db.prepare(`INSERT INTO ${table} VALUES (${values.map(() => '?')})`).run(values)
  insert('sessions', SESSION, 'calm-gray-otter', LONG_AGO, LONG_AGO)
  insert('sessions', uuid(9), 'a-mere-visitor', LONG_AGO, LONG_AGO)
  insert('tokens', MAIN, SESSION, LONG_AGO, 1, 202, '{"X-Reply":"yes"}', '{{ literal }}', 'OldName1')
  insert('tokens', ODD, SESSION, LONG_AGO, 1, 42, '{broken', null, null)
  insert('tokens', SHARED, '00000000-0000-0000-0000-000000000000', LONG_AGO, 0, 200, null, null, 'LlmName1')
  if (!hasFriendlyIds) db.exec('ALTER TABLE tokens DROP COLUMN friendly_id')

  function request(n, token, { method = 'POST', url = `/api/payload/${token}?${n}`, headers = '{"x-a":"1"}', ip = '192.0.2.1', body = undefined, path = body && `${n}.bin`, at = LONG_AGO }) {
    if (body) writeFileSync(join(live, 'files', path), body)
    insert('requests', uuid(9999 - n), token, method, url, headers, ip, ip, path ?? null, at)
  }
  request(151, MAIN, { body: LARGE, at: LONG_AGO + 1 })
  for (const n of range(150)) request(Number(n), MAIN, { body: n === '1' ? ALL_BYTES : undefined })
  request(201, ODD, { method: 'not a method', url: 'https://example.com/a b/é', headers: '{"bad name":"1","ok":["2","3"]}', ip: 'somewhere' })
  request(202, ODD, { path: 'gone.bin' })
  request(203, ODD, { path: '../outside' })
  request(301, SHARED, { body: 'for agents' })
  cpSync(live, folder, { recursive: true })
  db.close()
  return folder
}

function fingerprint(folder) {
  return readdirSync(folder, { recursive: true }).sort().map(name => join(folder, name))
    .map(file => [file, statSync(file).isFile() && [statSync(file).mtimeMs, createHash('sha256').update(readFileSync(file)).digest('hex')]])
}

async function enter(server) {
  const client = new Client(server)
  await client.ok('POST', '/api/session/restore', { sessionId: 'calm-gray-otter' })
  return client
}

it('brings in ids, URLs, responses and bodies, reports what it could not read, and leaves the source alone', async () => {
  const [source, STORAGE_PATH] = [inspectorFolder(), scratchFolder()]
  const before = fingerprint(source)
  const { code, out, err } = await commandLine({ STORAGE_PATH })(['migrate', source])
  expect([code, out, fingerprint(source)]).toEqual([0, expect.stringMatching(/^calm-gray-otter\tOldName1 \w{10}\n$/), before])
  expect(err).toMatch(/response_status was "42"[^]*response_headers was "\{broken"[^]*method was "not a method"[^]*"gone.bin" was missing[^]*outside the folder[^]*sessions 1, endpoints 3, requests 155/)

  const server = await startServer({ STORAGE_PATH, ENABLE_LLM_ENDPOINT: 'true' })
  const client = await enter(server)
  const requests = await client.get(`/api/token/${MAIN}/requests`)
  expect(requests.map(({ url }) => url.split('?')[1])).toEqual(range(151).toReversed())
  expect(requests.at(-1)).toMatchObject({ id: uuid(9998), sessionId: SESSION, createdAt: '2020-09-13T12:26:40.000Z', rawHeaders: [['x-a', '1']], remoteIp: '192.0.2.1', isBinary: true })
  const bytesOf = async ({ id }) => (await client.ok('GET', `/api/token/OldName1/requests/${id}/body/download`)).bytes
  expect([(await bytesOf(requests[0])).equals(LARGE), await bytesOf(requests.at(-1))]).toEqual([true, ALL_BYTES])
  expect(await client.get(`/api/token/${ODD}/requests?q=note:*`)).toMatchObject([
    { outcome: 'aborted', contentLength: 0 },
    { outcome: 'aborted' },
    { method: 'UNKNOWN', url: 'https://example.com/a%20b/%C3%A9', rawHeaders: [['ok', '2'], ['ok', '3']], note: expect.stringMatching(/"somewhere"/) },
  ])
  for (const name of [MAIN, 'OldName1']) expect(await send(`${server.url}/api/payload/${name}`)).toMatchObject({ status: 202, text: '{{ literal }}', headers: { 'x-reply': 'yes' } })
  expect((await client.get('/api/llm/token/LlmName1/latest')).body).toBe('for agents')
})

it('can be repeated, and then brings back nothing that was deleted or changed', async () => {
  const [source, STORAGE_PATH] = [inspectorFolder(), scratchFolder()]
  const migrate = () => commandLine({ STORAGE_PATH })(['migrate', source, '--json'])
  await migrate()
  const server = await startServer({ STORAGE_PATH })
  const client = await enter(server)
  await client.ok('DELETE', `/api/token/${ODD}`)
  await client.ok('DELETE', `/api/token/${MAIN}/requests/latest`)
  await client.ok('PATCH', `/api/token/${MAIN}`, { status: 204 })
  expect(await migrate()).toMatchObject(failure(/another Tapline server is already using it/))
  await server.stop()

  expect((await migrate()).json).toEqual({ added: { sessions: 0, endpoints: 0, requests: 0 }, sessions: [{ friendlyId: 'calm-gray-otter', endpoints: ['OldName1'] }], problems: [] })
  await server.again()
  expect(await client.get('/api/token')).toMatchObject([{ responseStatus: 204, _count: { requests: 150 } }])
})

it('happens by itself on a volume that holds only that store, an older one too, and logs no secret', async () => {
  const server = await startServer({ STORAGE_PATH: inspectorFolder({ hasFriendlyIds: false }) })
  expect((await (await enter(server)).get('/api/token')).map(({ _count }) => _count.requests)).toEqual([3, 151])
  expect(server.output()).not.toContain('calm-gray-otter')
  await server.stop()
  expect((await server.again()).output()).not.toContain('Migrating')
})

it('is taken up again by the next start if it was cut off', async () => {
  const STORAGE_PATH = inspectorFolder()
  const first = commandLine({ STORAGE_PATH, PORT: '0' }).start(['serve'])
  await expect.poll(() => readdirSync(STORAGE_PATH), { interval: 1 }).toContain('tapline.sqlite')
  await first.kill()
  expect(await (await enter(await startServer({ STORAGE_PATH }))).get(`/api/token/${MAIN}/requests`)).toHaveLength(151)
})

it('refuses a folder that holds no such store', async () => {
  const [folder, tapline] = [scratchFolder(), commandLine()]
  expect(await tapline(['migrate', folder])).toMatchObject(failure(/There is no inspector.sqlite in/))
  writeFileSync(join(folder, 'inspector.sqlite'), 'x'.repeat(5000))
  expect(await tapline(['migrate', folder])).toMatchObject(failure(/cannot be read as a store of HTTP Inspector/))
  await expect(startServer({ STORAGE_PATH: folder })).rejects.toThrow(/could not be migrated/)
})
