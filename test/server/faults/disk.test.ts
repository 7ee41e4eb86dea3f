import { createHash } from 'node:crypto'
import { readdirSync, rmSync, truncateSync } from 'node:fs'
import { join } from 'node:path'
import Sqlite from 'better-sqlite3'
import { expect, it } from 'vitest'
import { expectRefusal, send } from '../../support/client.ts'
import { BIN } from '../../support/server.ts'
import { ownServer } from '../../support/shared-server.ts'

/** Mostly small bodies, with one now and then that needs a file of its own. */
const bodyFor = n => createHash('shake256', { outputLength: n % 25 === 0 ? 400_000 : 1 + n * 37 % 5000 }).update(String(n)).digest()

async function expectStored(endpoint, answered) {
  const stored = new Map((await endpoint.list()).map(request => [Number(request.url.split('?')[1]), request]))
  expect(answered.filter(n => !stored.has(n))).toEqual([])
  for (const [n, request] of stored) {
    if (request.outcome === 'complete') expect((await request.bytes()).equals(bodyFor(n)), `the body of ${n}`).toBe(true)
  }
}

it('loses nothing that was answered to kill -9, also while cleanup rewrites packs', async () => {
  const started = await ownServer({ CLEANUP_INTERVAL_HOURS: 0.02 / 3600 })
  const { client, endpoint } = started
  const churn = await client.endpoint()
  const answered = []
  let { server } = started
  let next = 0

  for (const killAt of [90, 250, 430]) {
    const keepSending = async () => {
      while (answered.length < killAt + 100) {
        const n = next++
        if ((await endpoint.send({ body: bodyFor(n) }, `?${n}`)).status === 200 && answered.push(n) === killAt) void server.stop('SIGKILL')
      }
    }
    const keepDeleting = async () => {
      while (answered.length < killAt) await client.ok('DELETE', (await churn.capture({ body: 'deleted' })).route)
    }
    await Promise.allSettled([keepDeleting(), ...Array.from({ length: 12 }, keepSending)])
    await server.stop('SIGKILL')
    server = await server.again()
  }
  expect(answered.length).toBeGreaterThanOrEqual(430)
  await expectStored(endpoint, answered)
})

it('answers 503 and never 200 for what does not fit on the disk', async () => {
  // No file may pass 1 MiB, or 2 where the shell counts in blocks of 1024 bytes.
  const { server, endpoint } = await ownServer({}, { command: ['sh', '-c', 'ulimit -f 2048 && exec "$@"', 'sh', process.execPath, BIN, 'serve'] })
  expectRefusal(await endpoint.send({ body: Buffer.alloc(3 << 20) }), 503, /cannot write to its store/)
  expect(readdirSync(join(server.folder, 'bodies'))).toEqual([])

  const statuses = []
  for (let n = 0; n < 150; n++) statuses.push((await endpoint.send({ body: bodyFor(n) }, `?${n}`)).status)
  const answered = statuses.flatMap((status, n) => status === 200 ? [n] : [])
  expect(new Set(statuses)).toEqual(new Set([200, 503]))
  expect((await send(`${server.url}/ready`)).status).toBe(503)
  await expectStored(endpoint, answered)

  await server.stop('SIGKILL')
  await server.again()
  await expectStored(endpoint, answered)
  expect(await endpoint.list()).toHaveLength(answered.length)
})

it('recovers by itself when the database can be written again', async () => {
  const { server, endpoint } = await ownServer()
  const intruder = new Sqlite(join(server.folder, 'tapline.sqlite')).exec('BEGIN IMMEDIATE')
  const refused = await endpoint.send({ body: 'lost' }, '?1')
  expect([refused.status, refused.headers['retry-after'], (await send(`${server.url}/ready`)).status, (await send(`${server.url}/healthz`)).status]).toEqual([503, '5', 503, 200])
  expect(server.output()).toContain('SQLITE_BUSY')

  intruder.close()
  expect(String(await (await endpoint.capture({ body: 'kept' }, '?2')).bytes())).toBe('kept')
  expect(await endpoint.urls()).toEqual(['2'])
  await expect.poll(async () => (await send(`${server.url}/ready`)).status).toBe(200)
})

it.each([['removed', rmSync], ['cut short', file => truncateSync(file, 2)]])('names a pack that was %s, and writes no more into it', async (_, damage) => {
  const { server, client, endpoint } = await ownServer()
  const lost = await endpoint.capture({ body: 'first' })
  damage(join(server.folder, 'bodies', lost.bodyPath))
  expect(String(await (await endpoint.capture({ body: 'second' })).bytes())).toBe('second')
  for (const route of ['body', 'body/download', 'raw']) expectRefusal(await client.call('GET', `${lost.route}/${route}`), 500, /missing or cut short/)
})
