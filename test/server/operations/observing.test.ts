import { expect, it } from 'vitest'
import { bearer, Client, expectRefusal, range, send } from '../../support/client.ts'
import { metricsOf } from '../../support/cluster.ts'
import { LOOPBACK_ALLOWED, startReceiver } from '../../support/receiver.ts'
import { startServer } from '../../support/server.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer({ ...LOOPBACK_ALLOWED, METRICS_TOKEN: 'metrics', LOG_LEVEL: 'debug', MAX_REQUESTS_PER_TOKEN: 3 })

it('counts captures, commits, deliveries, streams and calls', async () => {
  const { server, client, endpoint } = the
  await client.stream()
  await endpoint.flood(5, 'four')
  await send(`${server.url}/api/payload/absent`)
  const mirrored = await client.endpoint({ forward: { url: (await startReceiver()).url, mode: 'mirror' } })
  await mirrored.send()
  await client.call('GET', '/api/token/absent')
  await expect.poll(() => metricsOf(server)).toMatchObject({
    'tapline_captures_total{result="stored"}': 6,
    'tapline_captures_total{result="unknown"}': 1,
    'tapline_captures_total{result="failed"}': 0,
    'tapline_capture_duration_seconds_count': 7,
    'tapline_stored_requests_total{source="capture"}': 6,
    'tapline_stored_bytes_total': 20,
    'tapline_evicted_requests_total': 2,
    'tapline_mirror_attempts_total{state="delivered"}': 1,
    'tapline_http_requests_total{method="GET",route="/api/token/:token",status="404"}': 1,
    'tapline_cleanups_total{result="done"}': 1,
    'tapline_open_streams': 1,
    'tapline_store_writable': 1,
    'process_resident_memory_bytes': expect.any(Number),
  })
})

it('gains no series, and logs nothing, from what callers choose', async () => {
  const { server } = the
  async function useAsAnother(n) {
    const client = new Client(server)
    const endpoint = await client.endpoint({ friendlyId: `secret-${n}` })
    const request = await endpoint.capture({ headers: { 'X-Secret': 'secret' }, body: 'secret' }, `/secret-${n}?secret`)
    for (const route of [request.route, `/api/secret-${n}`, `/secret-${n}`, `/api/payload/no-secret-${n}`, `/api/token/secret-${n}/requests?q=secret`]) await client.call('GET', route)
    return endpoint
  }
  const ownSeries = async () => Object.keys(await metricsOf(server)).filter(name => name.startsWith('tapline_'))
  await useAsAnother(0).then(ownSeries)
  const series = await ownSeries()
  const endpoints = await Promise.all(range(10).map(useAsAnother))
  expect(await ownSeries()).toEqual(series)

  const lines = server.output().trim().split('\n').filter(line => !line.startsWith('Tapline is ready')).map(line => JSON.parse(line))
  expect(lines).toContainEqual({
    level: 'debug', time: expect.stringMatching(/^\d{4}-.*Z$/), host: expect.any(String), pid: server.process.pid,
    msg: 'Answered', method: 'POST', route: '/api/token', status: 200, durationMs: expect.any(Number),
  })
  expect(series.join() + server.output()).not.toMatch(new RegExp(['secret', endpoints[0].id, endpoints[0].sessionId].join('|')))
})

it('opens /metrics to its token alone, with or without a login', async () => {
  const { server, client } = the
  for (const headers of [{}, { Authorization: 'Bearer metric' }, bearer(await client.newKey())]) expectRefusal(await client.call('GET', '/metrics', undefined, headers), 401, /METRICS_TOKEN/)
  expect((await send(`${server.url}/metrics`, { headers: bearer({ key: 'metrics' }) })).headers['content-type']).toMatch(/^text\/plain; version=0\.0\.4/)
  expectRefusal(await send(`${server.url}/api/token`, { headers: bearer({ key: 'metrics' }) }), 401, /not valid/)
  expectRefusal(await send(`${(await startServer()).url}/metrics`), 404, /can set METRICS_TOKEN/)
  expect(await metricsOf(await startServer({ METRICS_TOKEN: 'metrics', AUTH_USERNAME: 'a', AUTH_PASSWORD: 'b' }))).toMatchObject({ tapline_leader: 1 })
})
