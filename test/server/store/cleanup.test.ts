import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { createEndpoint, useEndpoint } from '#server/operations/endpoints.ts'
import { deleteRequest } from '#server/operations/requests.ts'
import { range } from '../../support/client.ts'
import { bodyFiles, DAY, filesHolding, startInProcess } from '../../support/services.ts'
import { ownServer } from '../../support/shared-server.ts'

const bodiesOf = async (app, endpoint) => Promise.all((await app.list(endpoint)).reverse().map(app.bodyOf))

describe('lifetimes', () => {
  it('end requests by age, in as many batches as it takes, and announce each', async () => {
    const app = await startInProcess()
    const endpoint = await app.newEndpoint()
    await Promise.all(range(600).map(n => app.add(endpoint, n)))
    app.time.now += 2 * DAY
    await app.add(endpoint, 'young')
    const events = []
    app.events.subscribe(await app.sessions.use(endpoint.sessionId), event => events.push(event.type))

    app.time.now += 5 * DAY
    expect((await app.cleanUp()).requests).toBe(0)
    app.time.now += 1
    expect((await app.cleanUp()).requests).toBe(600)
    expect([await bodiesOf(app, endpoint), events]).toEqual([['young'], Array(600).fill('request.deleted')])
    expect(await useEndpoint(app, endpoint.sessionId, endpoint.id)).toMatchObject({ requestCount: 1, evicted: 0 })
  })

  it('count from the last use, and a capture uses both endpoint and session', async () => {
    const app = await startInProcess()
    const captured = await app.newEndpoint()
    const [read, idle, abandoned] = [await app.newEndpoint(captured.sessionId), await app.newEndpoint(captured.sessionId), await app.newEndpoint()]
    await app.add(abandoned, 'old')
    app.time.now += 20 * DAY
    await app.add(captured)
    await useEndpoint(app, read.sessionId, read.id)
    app.time.now += 20 * DAY

    expect(await app.cleanUp()).toMatchObject({ sessions: 1, endpoints: 1 })
    expect((await app.store.read.listEndpoints(idle.sessionId)).map(({ id }) => id)).toEqual([read.id, captured.id])
    expect([await app.sessions.use(abandoned.sessionId), bodyFiles(app)]).toEqual([undefined, []])
    await expect(app.add(abandoned)).rejects.toThrow(/No such endpoint/)
    expect(await createEndpoint(app, captured.sessionId, { friendlyId: abandoned.friendlyId })).toMatchObject({ friendlyId: abandoned.friendlyId })
  })

  it('of 0 keep everything', async () => {
    const app = await startInProcess({ SESSION_TTL_DAYS: '0', TOKEN_TTL_DAYS: '0', REQUEST_TTL_DAYS: '0' })
    const endpoint = await app.newEndpoint()
    await app.add(endpoint, 'kept')
    app.time.now += 10_000 * DAY
    await app.cleanUp()
    expect(await bodiesOf(app, endpoint)).toEqual(['kept'])
  })

  it('are applied on schedule, and at start-up unless that is turned off', async () => {
    const { server, endpoint } = await ownServer({ REQUEST_TTL_DAYS: 1e-9, CLEANUP_ENABLED: false, CLEANUP_INTERVAL_HOURS: 1e-5 })
    await endpoint.send({}, '?1')
    await server.stop()
    const waiting = await server.again({ CLEANUP_ENABLED: true, CLEANUP_ON_STARTUP: false, CLEANUP_INTERVAL_HOURS: 1e6 })
    expect(await endpoint.urls()).toEqual(['1'])
    await waiting.stop()

    await server.again({ CLEANUP_ENABLED: true })
    await expect.poll(() => endpoint.urls()).toEqual([])
    await endpoint.send({}, '?2')
    await expect.poll(() => endpoint.urls()).toEqual([])
  })
})

describe('caps', () => {
  it('evict an endpoint\'s oldest as new ones arrive, and count them', async () => {
    const { client, endpoint } = await ownServer({ MAX_REQUESTS_PER_TOKEN: 3 })
    const sibling = await client.endpoint()
    await sibling.flood(2)
    await endpoint.flood(100)
    expect([await endpoint.urls(), await sibling.urls()]).toEqual([['100', '99', '98'], ['2', '1']])
    expect(await client.get('/api/token')).toMatchObject([{ evicted: 0 }, { evicted: 97, _count: { requests: 3 } }])
  })

  it('evict a session\'s oldest across its endpoints, but never the newest', async () => {
    // Each letter stands for 10 kB, beside which the heads do not matter.
    const app = await startInProcess({ MAX_SESSION_BYTES: '100kB' })
    const add = (endpoint, text) => app.add(endpoint, text.padEnd(text.length * 10_000))
    const textsOf = async endpoint => (await bodiesOf(app, endpoint)).map(body => body.trimEnd())
    const [first, foreign] = [await app.newEndpoint(), await app.newEndpoint()]
    const second = await app.newEndpoint(first.sessionId)
    for (const [endpoint, body] of [[foreign, 'foreign'], [first, 'aaaa'], [second, 'bbb'], [first, 'ccc'], [second, 'dd']]) await add(endpoint, body)
    expect([await textsOf(first), await textsOf(second)]).toEqual([['ccc'], ['bbb', 'dd']])

    await add(first, 'larger than the cap')
    await app.cleanUp()
    expect(await Promise.all([first, second, foreign].map(textsOf))).toEqual([['larger than the cap'], [], ['foreign']])
  })

  it('catch up after being lowered', async () => {
    const before = await startInProcess()
    const endpoint = await before.newEndpoint()
    await Promise.all(range(700).map(n => before.add(endpoint, n)))
    const [{ countedHeadBytes }] = await before.list(endpoint)
    await before.stop()
    const app = await startInProcess({ STORAGE_PATH: before.folder, MAX_REQUESTS_PER_TOKEN: '100', MAX_SESSION_BYTES: String(2 * (countedHeadBytes + 3)) })
    await app.cleanUp()
    expect(await bodiesOf(app, endpoint)).toEqual(['699', '700'])
  })
})

describe('the disk', () => {
  it('keeps no byte of a deleted body, and every byte of its neighbours', async () => {
    const app = await startInProcess()
    const endpoint = await app.newEndpoint()
    const first = await app.add(endpoint, 'first')
    const doomed = [await app.add(endpoint, 'SECRET in a pack'), await app.add(endpoint, 'SECRET'.repeat(100_000))]
    await app.add(endpoint, 'last')
    expect(filesHolding(app.folder, 'SECRET')).toHaveLength(2)

    for (const { id } of doomed) await deleteRequest(app, endpoint, id)
    expect((await app.cleanUp()).freedBytes).toBe(600_016)
    expect([filesHolding(app.folder, 'SECRET'), await bodiesOf(app, endpoint)]).toEqual([[], ['first', 'last']])
    expect(await app.bodyOf(first), 'read through the row as it was before the move').toBe('first')
  })

  it('moves the stored answers too', async () => {
    const { client } = await ownServer({ CLEANUP_INTERVAL_HOURS: 0.5 / 3600 })
    const endpoint = await client.endpoint({ enabled: true, body: 'the answer' })
    await endpoint.flood(2, 'question')
    const [kept, doomed] = await endpoint.list()
    await client.ok('DELETE', doomed.route)
    await expect.poll(async () => (await endpoint.latest()).bodyPath).not.toBe(kept.bodyPath)
    expect([String(await kept.bytes()), (await client.get(`${kept.route}/response/body`)).text]).toEqual(['question', 'the answer'])
  })

  it('loses what a crash left, but not an upload under way or a stranger\'s file', async () => {
    const app = await startInProcess()
    for (const name of ['abc-01234567.pack', 'abc-01234567.body', 'notes.txt']) writeFileSync(join(app.folder, 'bodies', name), 'x')
    const spool = app.store.newSpool()
    await spool.write(Buffer.alloc(300_000))
    await app.cleanUp()
    expect(bodyFiles(app).sort()).toEqual([(await spool.finish()).body.file, 'notes.txt'].sort())
  })

  it('is freed soon after an eviction, without waiting for the schedule', async () => {
    const app = await startInProcess({ MAX_REQUESTS_PER_TOKEN: '1' })
    const endpoint = await app.newEndpoint()
    await app.add(endpoint, 'x'.repeat(300_000))
    const { body } = await app.add(endpoint, 'small')
    await expect.poll(() => bodyFiles(app), { timeout: 30_000 }).toEqual([body.file])
  })
})
