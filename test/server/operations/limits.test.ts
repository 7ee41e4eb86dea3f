import { describe, expect, it } from 'vitest'
import { Client, connect, expectRefusal, range } from '../../support/client.ts'
import { metricsOf } from '../../support/cluster.ts'
import { headBytesOf } from '../../support/heads.ts'
import { answering, LOOPBACK_ALLOWED, startReceiver } from '../../support/receiver.ts'
import { startS3 } from '../../support/s3.ts'
import { ownServer, useSharedServer } from '../../support/shared-server.ts'

const MIB = 2 ** 20

describe('caps', () => {
  const the = useSharedServer({ ...LOOPBACK_ALLOWED, MAX_TOKENS_PER_SESSION: 3, MAX_STREAMS_PER_SESSION: 2, MAX_STREAMS: 3, MAX_REQUESTS_PER_TOKEN: 4, MAX_SESSION_BYTES: 0 })

  it('hold a session to its endpoints, also against a crowd', async () => {
    const replies = await Promise.all(range(6).map(() => the.client.call('POST', '/api/token')))
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 200, 409, 409, 409, 409])
    expectRefusal(replies.find(({ status }) => status === 409), 409, /can have 3 endpoints.*MAX_TOKENS_PER_SESSION/)
    await the.client.ok('DELETE', the.endpoint.api)
    await the.client.endpoint()
  })

  it('hold a session and the server to their streams and waits, and free a place when one ends', async () => {
    const { client, endpoint, server } = the
    const [other, third] = [new Client(server), new Client(server)]
    const own = [await client.stream(), await client.stream()]
    for (const route of ['/api/events', `${endpoint.api}/wait`]) expectRefusal(await client.call('GET', route), 429, /2 streams, waits and proxy connections open.*MAX_STREAMS_PER_SESSION/)
    const foreign = await other.stream()
    const refused = await third.call('GET', '/api/events')
    expectRefusal(refused, 503, /3 streams, waits and proxy connections open.*MAX_STREAMS\./)
    expect([foreign.response.statusCode, refused.headers['retry-after'], (await client.get('/api/session/usage')).streams]).toEqual([200, '10', 2])

    for (const stream of [...own, foreign]) stream.close()
    await expect.poll(async () => (await client.get('/api/session/usage')).streams).toBe(0)
    for (let n = 0; n < 4; n++) expect((await client.call('GET', `${endpoint.api}/wait?timeout=0`)).status).toBe(204)
  })

  it('are shown with what each endpoint uses, which follows answers, deliveries and deletions', async () => {
    const { client, endpoint } = the
    const delayed = await client.endpoint({ enabled: true, body: '12345', responseDelayMs: 1 })
    const { storedBytes: settings } = await client.get('/api/session/usage')
    await endpoint.flood(6, 'abc')
    const request = await delayed.capture({ body: 'abcd' })
    const [first, second] = [settings + 9 + headBytesOf(await delayed.list()), 12 + headBytesOf(await endpoint.list())]
    expect(await client.get('/api/session/usage')).toEqual({
      storedBytes: first + second,
      streams: 0,
      tokens: [{ id: delayed.id, requests: 1, storedBytes: first, evicted: 0 }, { id: endpoint.id, requests: 4, storedBytes: second, evicted: 2 }],
      limits: { storedBytes: null, streams: 2, tokens: 3, requestsPerToken: 4, bodyBytes: 100 * MIB, capturesPerSecond: null, requestTtlDays: 7 },
    })
    await request.replay({ url: (await startReceiver(answering(200, {}, 'x'.repeat(1000)))).url })
    expect((await client.get('/api/session/usage')).tokens[0].storedBytes).toBeGreaterThan(first + 1000)
    await client.ok('DELETE', request.route)
    expect(await client.get('/api/session/usage')).toMatchObject({ storedBytes: settings + second, tokens: [{ storedBytes: settings }, { storedBytes: second }] })
  })
})

it('limits new sessions by address, and captures by endpoint', async () => {
  const { server, client, endpoint } = await ownServer({ MAX_NEW_SESSIONS_PER_HOUR: 2, CAPTURE_RATE_LIMIT: 3, TRUST_PROXY_CLIENT_IP: true })
  const visit = headers => new Client(server).call('GET', '/api/session', undefined, headers)
  expect((await visit()).status).toBe(200)
  const refused = await visit()
  expectRefusal(refused, 429, /Too many new sessions.*MAX_NEW_SESSIONS_PER_HOUR/)
  expect([Number(refused.headers['retry-after']) > 3500, (await visit({ 'X-Forwarded-For': '192.0.2.1' })).status]).toEqual([true, 200])

  const sibling = await client.endpoint()
  expect((await endpoint.flood(6)).sort()).toEqual([200, 200, 200, 429, 429, 429])
  expect([(await sibling.send()).status, await endpoint.list()]).toMatchObject([200, { length: 3 }])
  let throttled
  await expect.poll(async () => (throttled = await endpoint.send()).status, { interval: 1 }).toBe(429)
  expectRefusal(throttled, 429, /takes 3 requests a second.*CAPTURE_RATE_LIMIT/)
  expect(throttled.headers['retry-after']).toBe('1')
  await expect.poll(async () => (await endpoint.send()).status, { interval: 200 }).toBe(200)
})

it('bounds the write queue, refuses only the tenant who fills it, and stores all that it took', async () => {
  // A bucket that keeps its answer back is a store that is as slow as the test wants.
  const s3 = await startS3()
  const { server, endpoint } = await ownServer({ ...s3.settings, METRICS_TOKEN: 'metrics' })
  const quiet = await new Client(server).endpoint()
  const thaw = Promise.withResolvers()
  s3.fault = ({ name }) => name.endsWith('.pack') && (response => thaw.promise.then(() => response.destroy()))

  const body = Buffer.alloc(200_000)
  const flood = range(150).map(() => endpoint.send({ body }))
  const refused = await Promise.race(flood)
  expectRefusal(refused, 503, /faster than Tapline can store them/)
  expect(refused.headers['retry-after']).toBe('1')
  await expect.poll(async () => (await metricsOf(server))['tapline_captures_total{result="overloaded"}']).toBe(150 - Math.ceil(16 * MIB / 204_096))

  const waiting = await connect(server)
  const before = (await metricsOf(server)).tapline_write_queue_bytes
  waiting.write(`POST ${quiet.target} HTTP/1.1\r\nContent-Length: 2\r\n\r\nhi`)
  await expect.poll(async () => (await metricsOf(server)).tapline_write_queue_bytes).toBeGreaterThan(before)
  expect(before).toBeLessThan(17 * MIB)

  s3.fault = () => undefined
  thaw.resolve()
  await waiting.until(/^HTTP\/1\.1 200 /)
  const answered = (await Promise.all(flood)).filter(({ status }) => status === 200)
  expect(await endpoint.list()).toHaveLength(answered.length)
  expect((await metricsOf(server)).tapline_write_queue_bytes).toBe(0)
})
