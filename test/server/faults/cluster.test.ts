import { expect, it } from 'vitest'
import { expectRefusal } from '../../support/client.ts'
import { clusterSettings, metricsOf, through } from '../../support/cluster.ts'
import { behindNginx, IS_LONG, statusOf } from '../../support/faults.ts'
import { startPostgres } from '../../support/postgres.ts'

/** As a browser does: when its stream ends it comes back with the last id. */
function keepFollowing(client) {
  const streams = []
  const follow = async () => {
    const lastId = streams.findLast(stream => stream.lastId)?.lastId ?? '0'
    if (!streams.at(-1)?.isClosed && streams.length > 0) return
    streams.push(await client.stream('/api/events', { 'Last-Event-ID': lastId }))
  }
  return { streams, follow, urls: () => follow().then(() => streams.flatMap(stream => stream.urls())) }
}

const urlsOf = requests => requests.map(({ url }) => url.split('?')[1])

behindNginx('', (start) => {
  it('loses nothing when PostgreSQL is restarted, and crashes, under load', async () => {
    const postgres = await startPostgres()
    const { nodes, client, endpoint, ledger } = await start(await clusterSettings(postgres.url), { nodes: 2 })
    const streams = await Promise.all(nodes.map(node => through(node, endpoint).client.stream()))

    for (const signal of Array(IS_LONG ? 10 : 1).fill(['SIGINT', 'SIGQUIT']).flat()) {
      await ledger.during(async () => {
        await ledger.more(40)
        await postgres.stop(signal)
        const refused = await endpoint.send()
        expectRefusal(refused, 503, /cannot (read from|write to) its store/)
        expectRefusal(await client.call('GET', '/api/token'), 503, /cannot read from its store/)
        expect([refused.headers['retry-after'], await statusOf(client, '/healthz')]).toEqual(['5', 200])
        await expect.poll(() => statusOf(client, '/ready')).toBe(503)
        await postgres.start()
        await ledger.more(40)
      })
    }

    const stored = urlsOf(await ledger.verify())
    for (const stream of streams) await expect.poll(stream.urls).toEqual(stored)
    await expect.poll(async () => (await Promise.all(nodes.map(metricsOf))).map(metrics => metrics.tapline_leader).sort()).toEqual([0, 1])
    for (const node of nodes) expect(node.output()).not.toMatch(/failed unexpectedly|background task|Failed query/)
  })

  it('gives every reader every request once and in order when a node is killed with streams open', async () => {
    const { nodes, client, ledger } = await start(await clusterSettings(), { nodes: 2 })
    const readers = Array.from({ length: 4 }, () => keepFollowing(client))
    for (const reader of readers) await reader.follow()
    expect((await metricsOf(nodes[0])).tapline_open_streams).toBe(2)

    await ledger.during(async () => {
      await ledger.more(50)
      await nodes[0].stop('SIGKILL')
      await ledger.more(50)
    })
    const stored = urlsOf(await ledger.verify())
    for (const reader of readers) await expect.poll(reader.urls).toEqual(stored)
    expect(readers.map(({ streams }) => streams.length).sort()).toEqual([1, 1, 2, 2])
    await expect.poll(async () => (await metricsOf(nodes[1])).tapline_leader).toBe(1)
  })

  it('keeps its nodes in service while a tenant\'s rule drops connections', async () => {
    const { client, ledger } = await start(await clusterSettings(), { nodes: 2 })
    const dropping = await client.endpoint({ rules: [{ action: { type: 'drop' } }] })
    await ledger.during(async () => {
      for (let n = 0; n < 6; n++) expect((await dropping.send()).status).toBe(502)
      await ledger.more(10)
    }, 2)
    expect([ledger.statuses, (await dropping.list()).length]).toEqual([new Set([200]), 6])
  })

  it.runIf(IS_LONG)('goes on without a node that freezes under load, and takes it back', async () => {
    const { nodes: [frozen, other], endpoint, ledger } = await start(await clusterSettings(), { nodes: 2 })
    await ledger.during(async () => {
      await ledger.more(50)
      frozen.process.kill('SIGSTOP')
      await expect.poll(async () => (await metricsOf(other)).tapline_leader, { timeout: 40_000 }).toBe(1)
      const bystander = through(other, await through(other, endpoint).client.endpoint())
      expect((await bystander.send()).status).toBe(200)
      frozen.process.kill('SIGCONT')
      await ledger.more(50)
    })
    await ledger.verify()
    await expect.poll(() => metricsOf(frozen)).toMatchObject({ tapline_leader: 0, tapline_linked: 1 })
  })
})
