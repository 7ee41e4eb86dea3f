import { spawnSync } from 'node:child_process'
import { rmSync, statfsSync, truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import Sqlite from 'better-sqlite3'
import { expect, it } from 'vitest'
import { expectRefusal } from '../../support/client.ts'
import { clusterSettings } from '../../support/cluster.ts'
import { behindNginx, statusOf } from '../../support/faults.ts'
import { scratchFolder } from '../../support/scratch.ts'
import { BIN } from '../../support/server.ts'
import { bodyFiles } from '../../support/services.ts'

const SERVE = [process.execPath, BIN, 'serve']

/** Runs a command with a file system of 16 MiB at the folder, in namespaces of its own, which takes no privilege. */
const onSmallDisk = (folder, command) => ['unshare', '--user', '--map-root-user', '--mount', 'sh', '-c', 'mount -t tmpfs -o size=16m tmpfs "$0" && exec "$@"', folder, ...command]
const [unshare, ...trial] = onSmallDisk(scratchFolder(), ['true'])
const canMount = spawnSync(unshare, trial).status === 0

const DATABASES = [['SQLite', async () => ({ STORAGE_PATH: scratchFolder() })], ['PostgreSQL', clusterSettings]]

behindNginx('/tapline', (start) => {
  it.runIf(canMount).each(DATABASES)('with %s, refuses while the disk is full, goes on reading, and recovers when it is freed', async (_, store) => {
    const settings = await store()
    const { server, client, ledger } = await start(settings, { command: onSmallDisk(settings.STORAGE_PATH, SERVE) })
    const disk = `/proc/${server.process.pid}/root${server.folder}`
    writeFileSync(join(disk, 'ballast'), Buffer.alloc(12 << 20))
    await ledger.during(() => expect.poll(() => ledger.statuses).toContain(503))
    expect(() => writeFileSync(join(disk, 'rest'), Buffer.alloc(4 << 20))).toThrow(/ENOSPC/)
    expect(statfsSync(disk).bavail).toBe(0)

    const refused = await ledger.endpoint.send({ body: Buffer.alloc(10_000) })
    expectRefusal(refused, 503, /cannot write to its store/)
    expect([refused.headers['retry-after'], await statusOf(client, '/ready'), await statusOf(client, '/healthz')]).toEqual(['5', 503, 200])
    expect(server.output()).toMatch(/ENOSPC|SQLITE_FULL|disk may be full/)
    expect((await ledger.verify()).length).toBeGreaterThan(5)

    rmSync(join(disk, 'ballast'))
    await ledger.during(() => ledger.more(30))
    await expect.poll(() => statusOf(client, '/ready')).toBe(200)
    expect(await ledger.verify()).toHaveLength(ledger.answered.length)
  })

  it('answers 503 and never 200 for what a file cannot take', async () => {
    // No file may pass 1 MiB, or 2 where the shell counts in blocks of 1024 bytes.
    const { server, client, endpoint, ledger } = await start({}, { command: ['sh', '-c', 'ulimit -f 2048 && exec "$@"', 'sh', ...SERVE] })
    expectRefusal(await endpoint.send({ body: Buffer.alloc(3 << 20) }), 503, /cannot write to its store/)
    expect(bodyFiles(server)).toEqual([])

    for (let n = 0; n < 150; n++) await ledger.send()
    expect([ledger.statuses, await statusOf(client, '/ready')]).toEqual([new Set([200, 503]), 503])
    await ledger.verify()

    await server.stop('SIGKILL')
    await server.again()
    expect(await ledger.verify()).toHaveLength(ledger.answered.length)
  })

  it('recovers by itself when the database can be written again', async () => {
    const { server, client, endpoint } = await start()
    const intruder = new Sqlite(join(server.folder, 'tapline.sqlite')).exec('BEGIN IMMEDIATE')
    const refused = await endpoint.send({ body: 'lost' }, '?1')
    expect([refused.status, refused.headers['retry-after'], await statusOf(client, '/ready'), await statusOf(client, '/healthz')]).toEqual([503, '5', 503, 200])
    expect(server.output()).toContain('SQLITE_BUSY')
    expectRefusal(await client.call('POST', '/api/token'), 503, /cannot write to its store/)

    intruder.close()
    expect(String(await (await endpoint.capture({ body: 'kept' }, '?2')).bytes())).toBe('kept')
    expect(await endpoint.urls()).toEqual(['2'])
    await expect.poll(() => statusOf(client, '/ready')).toBe(200)
  })

  it.each(DATABASES)('with %s, fails only the requests whose pack is cut short or gone, and writes no more into it', async (_, store) => {
    // A cleanup would end the pack that the first two must share.
    const { server, client, endpoint } = await start({ ...await store(), CLEANUP_ENABLED: false })
    const pathOf = request => join(server.folder, 'bodies', request.bodyPath)
    const [before, cut] = [await endpoint.capture({ body: 'body one' }, '?1'), await endpoint.capture({ body: 'body two' }, '?2')]
    truncateSync(pathOf(cut), 10)
    const gone = await endpoint.capture({ body: 'body three' }, '?3')
    rmSync(pathOf(gone))
    const after = await endpoint.capture({ body: 'body four' }, '?4')

    for (const lost of [cut, gone]) {
      for (const route of ['body', 'body/download', 'raw']) expectRefusal(await client.call('GET', `${lost.route}/${route}`), 500, new RegExp(`${lost.bodyPath}, is missing or cut short`))
    }
    expect([String(await before.bytes()), String(await after.bytes())]).toEqual(['body one', 'body four'])
    expect([await endpoint.urls(), await endpoint.urls('?q=body')]).toEqual([['4', '3', '2', '1'], ['4', '1']])
  })
})
