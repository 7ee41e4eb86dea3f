import { watch } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, it } from 'vitest'
import { range } from '../../support/client.ts'
import { clusterSettings } from '../../support/cluster.ts'
import { behindNginx, IS_LONG } from '../../support/faults.ts'
import { Ledger } from '../../support/ledger.ts'
import { bodyFiles } from '../../support/services.ts'

const ROUNDS = IS_LONG ? 100 : 3
const CAP = 1000
const QUIET = { CLEANUP_ON_STARTUP: false }
const CLEANING_SOON = { CLEANUP_INTERVAL_HOURS: 0.4 / 3600 }

/** Requests to be deleted, with bodies that lie between the ledger's in the packs. */
const addChaff = (chaff, count) => chaff.client.ok('POST', `${chaff.api}/import`, range(count).map(() => JSON.stringify({ method: 'POST', url: '/', body: 'chaff' })).join('\n'))

const evictedOf = async chaff => (await chaff.client.get(chaff.api)).evicted

/** Each leaves the server dead. The round shifts the moment a little, so that a long run tries many. */
const KILLS = {
  async writing({ server, ledger, round }) {
    await ledger.during(async () => {
      await ledger.more(20 + round % 23)
      await server.stop('SIGKILL')
    })
  },

  async deleting({ server, ledger, chaff, round }) {
    await ledger.during(() => addChaff(chaff, CAP + 2000), 2)
    const evicted = await evictedOf(chaff)
    await server.stop('SIGKILL')
    const cleaning = await server.again({ ...CLEANING_SOON, MAX_REQUESTS_PER_TOKEN: CAP })
    await expect.poll(() => evictedOf(chaff), { interval: 1 }).toBeGreaterThan(evicted)
    await sleep(round % 7)
    await cleaning.stop('SIGKILL')
  },

  async rewriting({ server, ledger, chaff, round }) {
    await ledger.during(async () => {
      for (let n = 0; n < 3; n++) await Promise.all([addChaff(chaff, 5), ledger.more(10)])
    })
    await chaff.client.ok('DELETE', `${chaff.api}/requests`)
    await server.stop()
    // Nothing is sent now, so a new file can only be the copy of a pack.
    const known = new Set(bodyFiles(server))
    const copying = Promise.withResolvers()
    const watcher = watch(join(server.folder, 'bodies'), (_, name) => name.endsWith('.pack') && !known.has(name) && copying.resolve())
    const cleaning = await server.again(CLEANING_SOON)
    await copying.promise.finally(() => watcher.close())
    if (round % 4 > 0) await sleep(round % 13)
    await cleaning.stop('SIGKILL')
  },
}

behindNginx('/tapline', (start) => {
  it.each([['SQLite', async () => ({})], ['PostgreSQL', clusterSettings]])(`with %s, loses nothing to ${ROUNDS} kills during writes, cleanup and pack rewriting`, async (_, store) => {
    const { client, endpoint: chaff, server: first } = await start({ ...await store(), ...QUIET })
    const ledgers = []
    let server = first
    for (let round = 0; round < ROUNDS; round++) {
      const ledger = new Ledger(await client.endpoint())
      await Object.values(KILLS)[round % 3]({ server, ledger, chaff, round })
      server = await first.again()
      await ledger.verify()
      ledgers.push(ledger)
    }

    // What the kills left half done is finished now, and takes nothing with it.
    await client.ok('DELETE', chaff.api)
    await server.stop()
    server = await first.again({ CLEANUP_ON_STARTUP: true, LOG_LEVEL: 'debug' })
    await expect.poll(server.output, { timeout: 60_000 }).toContain('Cleaned up')
    for (const ledger of ledgers) await ledger.verify()
    expect((await client.get('/api/session/usage')).storedBytes).toBe((await client.get('/api/session/usage')).tokens.reduce((sum, { storedBytes }) => sum + storedBytes, 0))
  })
})
