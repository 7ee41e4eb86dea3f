import { expect, it } from 'vitest'
import { range } from '../../support/client.ts'
import { metricsOf } from '../../support/cluster.ts'
import { behindNginx } from '../../support/faults.ts'

const BULKY = { 'X-Bulk': 'x'.repeat(60_000) }

behindNginx('/tapline', (start) => {
  it('serves 1,000 streams, and drops only the readers that have stalled', async () => {
    const { server, client, endpoint, ledger } = await start({ METRICS_TOKEN: 'metrics' })
    const bulky = await client.endpoint()
    const open = (count, route) => Promise.all(range(count).map(() => client.stream(route)))
    const [reading, stalled] = [await open(994, `${endpoint.api}/events`), await open(6, '/api/events')]
    for (const { response } of stalled) response.pause()
    const openStreams = async () => (await metricsOf(server)).tapline_open_streams
    expect(await openStreams()).toBe(1000)

    // nginx and the kernel hold some megabytes for each before Tapline sees that it has stalled.
    let sent = 0
    while (await openStreams() > reading.length && sent < 1000) {
      await Promise.all([ledger.send(), ...range(25, sent + 1).map(n => bulky.send({ headers: BULKY }, `?bulk${n}`))])
      sent += 25
    }
    expect([await openStreams(), ledger.statuses]).toEqual([reading.length, new Set([200])])
    const stored = (await ledger.verify()).map(({ url }) => url.split('?')[1])
    for (const stream of reading) await expect.poll(stream.urls).toEqual(stored)

    const [first] = stalled
    first.response.resume()
    await expect.poll(() => first.isClosed).toBe(true)
    const resumed = await client.stream('/api/events', { 'Last-Event-ID': first.lastId })
    await expect.poll(() => first.events.length + resumed.events.length).toBe(sent + stored.length)
    expect(new Set([...first.urls(), ...resumed.urls()]).size).toBe(sent + stored.length)
  })
})
