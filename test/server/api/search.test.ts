import { once } from 'node:events'
import http from 'node:http'
import zlib from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { Analyst } from '#server/analysis/analyst.ts'
import { sourceLayout } from '#server/base/layout.ts'
import { annotateRequest } from '#server/operations/requests.ts'
import { findMatches, prepareSearch } from '#server/analysis/search.ts'
import { expectRefusal, JSON_TYPE, range } from '../../support/client.ts'
import { afterwards } from '../../support/scratch.ts'
import { ROOT } from '../../support/server.ts'
import { DAY, startInProcess } from '../../support/services.ts'
import { ownServer, useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer()
const q = filter => `?q=${encodeURIComponent(filter)}`

describe('a filtered list', () => {
  it('looks into compressed, encoded, multipart, large and answered bodies', async () => {
    const endpoint = await the.client.endpoint()
    await endpoint.send({ headers: { ...JSON_TYPE, 'Content-Encoding': 'gzip' }, body: zlib.gzipSync('{"who":"Zoë"}') }, '?gzip')
    await endpoint.send({ headers: { 'Content-Type': 'text/plain; charset=latin1' }, body: Buffer.from('ZOË', 'latin1') }, '?latin1')
    await endpoint.send({ headers: { 'Content-Type': 'multipart/form-data; boundary=b' }, body: '--b\r\nContent-Disposition: form-data; name="who"\r\n\r\nZoë\r\n--b\r\n\r\n\0\r\n--b--' }, '?multipart')
    await endpoint.send({ body: `${'.'.repeat(5 << 20)}zoë` }, '?large')
    await endpoint.send({ headers: { 'Content-Type': 'application/x-www-form-urlencoded; charset=ISO-8859-1' }, body: 'a=1+%2B&who=Zo%EB' }, '?form')
    await endpoint.send({ body: 'nobody' }, '?other')
    await the.client.ok('PATCH', endpoint.api, { enabled: true, body: 'hello Zoë' })
    await endpoint.send({}, '?answer')

    expect(await endpoint.urls(q('zoë'))).toEqual(['answer', 'form', 'large', 'multipart', 'latin1', 'gzip'])
    expect(await endpoint.urls(q('json.who:Zoë OR form.who:Zoë'))).toEqual(['form', 'multipart', 'gzip'])
    expect(await endpoint.urls(q('form.a:"1 +"'))).toEqual(['form'])
  })

  it('pages and counts the matches', async () => {
    await the.endpoint.flood(900)
    const first = await the.client.ok('GET', `${the.endpoint.api}/requests${q('query.500:* OR query.7:* OR query.899:*')}&limit=2`)
    expect([first.json.map(({ seq }) => seq), first.headers['x-total-count']]).toEqual([[899, 500], '3'])
    const second = await the.client.ok('GET', /^<http:\/\/[^/]+(.*)>/.exec(first.headers.link)[1])
    expect([second.json.map(({ seq }) => seq), second.headers['x-total-count'], second.headers.link]).toEqual([[7], '3', undefined])
    expect(await the.endpoint.urls(`${q('method:POST')}&after=10`)).toEqual(range(890, 11))
    expect((await the.client.ok('GET', `${the.endpoint.api}/requests${q('a')}&count=0`)).headers['x-total-count']).toBeUndefined()
  })

  it.each(['requests', 'wait', 'export', 'stats'])('points at a mistake on %s', async (route) => {
    const { status, json } = await the.client.call('GET', `${the.endpoint.api}/${route}${q('a nope:1')}`)
    expect([status, json]).toEqual([400, { statusCode: 400, message: expect.stringMatching(/column 3: There is no field "nope"/), span: { start: 2, end: 6 } }])
  })

  it('takes a regex that would hang a backtracking engine', async () => {
    await the.endpoint.send({ headers: { 'X-A': `${'a'.repeat(5000)}!` } })
    expect(await the.endpoint.list(q('header.x-a:/^(a+)+$/'))).toEqual([])
  })

  it('reads no further once it is called off', async () => {
    const app = await startInProcess()
    const endpoint = await app.newEndpoint()
    await Promise.all(range(40).map(() => app.add(endpoint, 'x'.repeat(2 << 20))))
    const caller = new AbortController()
    const matches = findMatches(app, prepareSearch(app, endpoint, '-absent', caller.signal), 'ref')
    expect((await matches.next()).value.length).toBeLessThan(40)
    caller.abort()
    await expect(matches.next()).rejects.toThrow(/called off/)
  })

  it('fails alone when it runs past the time limit', async () => {
    const app = await startInProcess()
    const [heavy, light] = [await app.newEndpoint(), await app.newEndpoint()]
    await app.add(heavy, JSON.stringify({ a: 'aé'.repeat(4 << 20) }))
    await app.add(light, 'found')
    const analyst = new Analyst({ file: sourceLayout(ROOT).analystFile, location: app.config.store, isBackground: true, jobLimitMs: 1000 })
    afterwards(() => analyst.stop())
    const scan = ({ id, sessionId }, filter) => analyst.run(sessionId, 'scan', { endpoint: { id, sessionId }, filter, now: 0, page: { limit: 1 }, view: 'ref' })
    const [slow, next] = await Promise.allSettled([scan(heavy, range(60).map(n => `json.a:/\\b?.{900}[${n}]/`).join(' OR ')), scan(light, 'found')])
    expect([slow.reason?.message, next.value?.matches.length]).toEqual([expect.stringMatching(/too much time or memory/), 1])
  })
})

describe('deleting by filter', () => {
  it('takes the matches alone, and announces each', async () => {
    await the.endpoint.flood(600, 'doomed')
    await the.endpoint.send({ body: 'kept' }, '?kept')
    const stream = await the.client.stream()
    expect((await the.client.ok('DELETE', `${the.endpoint.api}/requests${q('doomed')}`)).json).toEqual({ ok: true, deleted: 600 })
    expect(await the.endpoint.urls()).toEqual(['kept'])
    await expect.poll(() => stream.events.filter(event => event.type === 'request.deleted').length).toBe(600)
  })

  it.each(['', ' ', 'method:'])('deletes nothing for the filter %j', async (filter) => {
    await the.endpoint.send()
    expect((await the.client.call('DELETE', `${the.endpoint.api}/requests${q(filter)}`)).status).toBe(400)
    expect(await the.endpoint.list()).toHaveLength(1)
  })
})

describe('wait', () => {
  const wait = (query, endpoint = the.endpoint) => endpoint.client.call('GET', `${endpoint.api}/wait${query}`)

  it('gives the first stored match past `after` at once, even with no time to wait', async () => {
    await the.endpoint.flood(3, 'hit')
    expect((await wait(`${q('hit')}&timeout=0`)).json.seq).toBe(1)
    expect((await wait('?after=2')).json.seq).toBe(3)
    expect(await wait('?after=3&timeout=0.05')).toMatchObject({ status: 204, text: '' })
    expectRefusal(await wait('?timeout=601'), 400, /timeout must be a number of seconds/)
  })

  it('misses nothing that arrives while it starts', async () => {
    for (const n of range(60)) {
      const sending = the.endpoint.send({ body: 'noise' }).then(() => the.endpoint.send({ body: `{"n":${n}}` }, `?${n}`))
      const [reply] = await Promise.all([wait(q(`json.n:${n}`)), sending])
      expect(reply.json.url).toBe(`${the.endpoint.target}?${n}`)
    }
  })

  it('ends when the endpoint is deleted or the server stops', async () => {
    const { server, client, endpoint } = await ownServer()
    const other = await client.endpoint()
    const waiting = async ({ api }) => {
      const request = http.get(`${server.url}${api}/wait`, { headers: { Cookie: client.cookie, Expect: '100-continue' }, agent: false })
      const reply = once(request, 'response').then(([response]) => response.resume().statusCode)
      await once(request, 'continue')
      await wait('?timeout=0.1', endpoint)
      return { reply }
    }
    const [deleted, stopped] = [await waiting(other), await waiting(endpoint)]
    await client.ok('DELETE', other.api)
    expect([await deleted.reply, await server.stop(), await stopped.reply]).toEqual([404, 0, 503])
  })
})

describe('pins and notes', () => {
  it('are set apart, found and announced', async () => {
    const request = await the.endpoint.capture({}, '?1')
    await the.endpoint.send({}, '?2')
    const stream = await the.client.stream()
    for (const change of [{ pinned: true }, { note: ' é\0 ' }]) expect((await the.client.ok('PATCH', request.route, change)).json).toEqual({ ok: true })
    expect(await the.endpoint.list(q('is:pinned note:é*'))).toEqual([{ ...request, pinned: true, note: 'é\0' }])
    await the.client.ok('PATCH', request.route, { note: null })
    await expect.poll(() => stream.events.at(2)).toEqual({ type: 'request.updated', token: the.endpoint.id, request: { ...request, pinned: true } })
    expectRefusal(await the.client.call('PATCH', request.route, { pinned: 'yes' }), 400, /pinned must be true or false/)
  })

  it.each([{ MAX_REQUESTS_PER_TOKEN: '1' }, { MAX_SESSION_BYTES: '4' }])('keep a request from expiry and from %j, without costing the newest its place', async (settings) => {
    const app = await startInProcess(settings)
    const endpoint = await app.newEndpoint()
    const stored = async () => Promise.all((await app.list(endpoint)).map(app.bodyOf))
    await annotateRequest(app, await app.add(endpoint, 'pinned'), { pinned: true })
    for (const body of ['old', 'new']) await app.add(endpoint, body)
    await app.cleanUp()
    expect(await stored()).toEqual(['new', 'pinned'])
    app.time.now += 8 * DAY
    await app.cleanUp()
    expect(await stored()).toEqual(['pinned'])
  })

  it('have a limit of their own', async () => {
    const app = await startInProcess()
    const endpoint = await app.newEndpoint()
    const pin = async () => app.store.write.annotateRequest(await app.add(endpoint), { pinned: true }, 1)
    expect([(await pin()).pinned, await pin()]).toEqual([true, 'too-many-pins'])
  })
})

describe('stats', () => {
  it('count what the filter matches', async () => {
    const record = n => JSON.stringify({
      method: n % 4 === 0 ? 'GET' : 'POST',
      url: `https://api.example/${n <= 70 ? 'orders' : '__proto__'}`,
      createdAt: new Date(Date.UTC(2026, 0, 1, 0, n)).toISOString(),
      body: 'x'.repeat(n <= 10 ? 2000 : 0),
      response: { status: n > 90 ? 500 : 200, durationMs: 101 - n },
    })
    await the.client.ok('POST', `${the.endpoint.api}/import`, range(100).map(n => record(Number(n))).join('\n'))
    const stats = await the.client.get(`${the.endpoint.api}/stats`)
    expect(stats).toMatchObject({
      total: 100,
      errors: 10,
      bytes: 20_000,
      byMethod: { POST: 75, GET: 25 },
      byStatus: { 200: 90, 500: 10 },
      byHost: { 'api.example': 100 },
      byPath: { '/orders': 70, '/__proto__': 30 },
      bySize: { '0': 90, '<=1KiB': 0, '<=10KiB': 10 },
      latency: { p50: 50, p95: 95, p99: 99 },
      tools: [],
    })
    expect(stats.timeline.map(({ count }) => count)).toEqual([4, ...Array(19).fill(5), 1])
    expect(stats.timeline.at(-2)).toEqual({ start: '2026-01-01T01:35:00.000Z', end: '2026-01-01T01:40:00.000Z', count: 5, errors: 5, p50: 4, p95: 6 })
    expect(await the.client.get(`${the.endpoint.api}/stats${q('method:PUT')}`)).toMatchObject({ total: 0, timeline: [], latency: { p50: null } })
  })
})
