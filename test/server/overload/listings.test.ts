import { describe, expect, it, vi } from 'vitest'
import { scanSlice } from '#server/analysis/scan.ts'
import { range } from '../../support/client.ts'
import { LOOPBACK_ALLOWED, startReceiver } from '../../support/receiver.ts'
import { startInProcess } from '../../support/services.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const WIDE = 'w'.repeat(60_000)

describe('replies that are larger than the server holds at once', () => {
  const the = useSharedServer(LOOPBACK_ALLOWED)
  const sendWide = async (count) => {
    for (const n of range(count)) await the.endpoint.send({ headers: { 'X-Wide': WIDE }, method: n % 2 ? 'PUT' : 'POST' }, `?${n}`)
  }

  it('have every request of a page, in order, with its count and its link', async () => {
    await sendWide(40)
    const page = await the.client.ok('GET', `${the.endpoint.api}/requests?limit=30`)
    expect([page.headers['transfer-encoding'], page.headers['x-total-count'], page.headers.link]).toEqual(['chunked', '40', expect.stringContaining('before=11')])
    expect(page.json.map(({ url, rawHeaders }) => [url.split('?')[1], new Map(rawHeaders).get('X-Wide')])).toEqual(range(30, 11).reverse().map(n => [n, WIDE]))
    expect(await the.endpoint.urls('?after=5&q=method:PUT')).toEqual(range(35, 6).filter(n => n % 2))
    expect([(await the.client.get(`${the.endpoint.api}/stats`)).total, (await the.client.get(`${the.endpoint.api}/health`)).state]).toEqual([40, 'healthy'])
  })

  it('have every missed request of a stream', async () => {
    await sendWide(20)
    const stream = await the.client.stream('/api/events', { 'Last-Event-ID': '0' })
    await expect.poll(stream.urls).toEqual(range(20))
  })

  it('have every delivery of a replay, and of a request', async () => {
    await sendWide(20)
    const { url } = await startReceiver()
    expect((await the.client.ok('POST', `${the.endpoint.api}/replay`, { url })).json).toMatchObject({ ok: true, deliveries: { length: 20 }, skipped: [] })
    const request = await the.endpoint.latest()
    for (const _ of range(11)) await request.replay({ url })
    expect((await request.deliveries()).map(({ attempt }) => String(attempt))).toEqual(range(12))
  })

  it('have every endpoint with its settings', async () => {
    for (const name of range(8)) await the.client.endpoint({ name, enabled: true, body: name.repeat(200_000) })
    const listed = await the.client.get('/api/token')
    expect(listed.map(({ name, responseBody }) => [name, responseBody])).toEqual([...range(8).reverse().map(name => [name, name.repeat(200_000)]), [null, null]])
  })
})

it('reads large rows a few at a time, and lists endpoints without their settings', async () => {
  const app = await startInProcess()
  const endpoint = await app.newEndpoint()
  await Promise.all(range(20).map(() => app.add(endpoint, '', `X: ${WIDE}`)))
  expect(await app.store.read.listRequests(endpoint, { limit: 1000 })).toMatchObject({ requests: { length: 5 }, hasMore: true })
  expect(Object.keys((await app.store.read.listEndpoints(endpoint.sessionId))[0])).not.toContain('settings')
})

it('uses all the rows that a scan has fetched, however long fetching took', async () => {
  const rows = range(200).map(seq => ({ seq: Number(seq), detail: '{}' }))
  let now = 0
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now)
  const readWindow = async () => {
    now += 500
    return { rows, size: 200, end: 200 }
  }
  const slice = await scanSlice({ readWindow }, { filter: '', now: 0, page: { limit: Infinity, after: 0 }, view: 'seq' }).finally(() => clock.mockRestore())
  expect([slice.matches.length, slice.isDone]).toEqual([200, false])
})
