// Nodes that lose touch, die, or meet over a body file.
import { once } from 'node:events'
import net from 'node:net'
import { expect, it } from 'vitest'
import { bearer, Client, connect, range } from '../../support/client.ts'
import { clusterSettings, metricsOf, startCluster, tenantOn } from '../../support/cluster.ts'
import { query } from '../../support/postgres.ts'
import { answering, LOOPBACK_ALLOWED, startReceiver } from '../../support/receiver.ts'
import { afterwards } from '../../support/scratch.ts'
import { bodyFiles, filesHolding } from '../../support/services.ts'

/** A way to the database on which the connections with one name can be cut, and kept out. */
async function breakableWayTo(databaseUrl) {
  const url = new URL(databaseUrl)
  const { port } = url
  const open = new Map()
  let barred
  const server = net.createServer(socket => socket.on('error', () => {}).once('data', (hello) => {
    if (barred && hello.includes(barred)) return void socket.destroy()
    const onward = net.connect(port, '127.0.0.1').on('error', () => socket.destroy())
    open.set(socket.on('close', () => onward.destroy()), hello)
    onward.write(hello)
    socket.pipe(onward).pipe(socket)
  }))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  afterwards(() => server.close())
  url.port = server.address().port
  return {
    url: url.href,
    cut: name => open.forEach((hello, socket) => hello.includes(barred = `tapline ${name}`) && socket.destroy()),
    mend: () => barred = undefined,
  }
}

const cleanups = async node => (await metricsOf(node))['tapline_cleanups_total{result="done"}']

async function twoMoreCleanups(leader) {
  const before = await cleanups(leader)
  await expect.poll(() => cleanups(leader)).toBeGreaterThanOrEqual(before + 2)
}

it('catches up on all that it missed while it could not listen, and trusts no cache meanwhile', async () => {
  const settings = await clusterSettings()
  const way = await breakableWayTo(settings.DATABASE_URL)
  const nodes = await startCluster(settings, { second: { DATABASE_URL: way.url } })
  const [one, two] = await tenantOn(nodes)
  const key = await one.client.newKey()
  const doomed = await two.capture({}, '?0')
  const [stream, keyed] = [await two.client.stream(), await new Client(nodes[1]).stream('/api/events', bearer(key))]

  way.cut('link')
  await expect.poll(async () => (await metricsOf(nodes[1])).tapline_linked).toBe(0)
  await one.flood(3)
  await one.client.ok('DELETE', doomed.route)
  await one.patch({ enabled: true, status: 202 })
  expect((await two.send({}, '?4')).status).toBe(202)
  await one.patch({ status: 203 })
  await one.client.ok('DELETE', `/api/keys/${key.id}`)

  way.mend()
  await expect.poll(() => stream.events.map(({ type }) => type).filter(type => type !== 'request.received')).toEqual(['request.deleted', 'token.response.updated', 'token.response.updated'])
  expect((await two.send({}, '?5')).status).toBe(203)
  await expect.poll(() => [stream.urls(), stream.isClosed, keyed.isClosed]).toEqual([range(5), false, true])

  // The other way round: the node that stores cannot say so.
  const watching = await one.client.stream()
  way.cut('outbox')
  await two.send({}, '?6')
  await expect.poll(watching.urls).toEqual(['6'])
})

it('hands the mirror queue on when the leader dies', async () => {
  const [leader, other] = await startCluster(LOOPBACK_ALLOWED)
  const receiver = await startReceiver(answering(503, { 'Retry-After': '600' }))
  const [, endpoint] = await tenantOn([leader, other], { forward: { url: receiver.url, mode: 'mirror' } })
  await endpoint.flood(5)
  await expect.poll(async () => (await endpoint.list()).at(-1).mirror.attempts).toBe(1)
  receiver.answer = answering(200)
  await leader.stop('SIGKILL')
  await expect.poll(receiver.queries).toEqual(['1', ...range(5)])
})

it('cleans up on one node, around what the other is writing, and fences off a writer that it has given up', async () => {
  const settings = await clusterSettings()
  const [leader, other] = await startCluster({ ...settings, CLEANUP_INTERVAL_HOURS: 0.05 / 3600 })
  const [, endpoint] = await tenantOn([leader, other])
  const half = 'x'.repeat(300_000)
  async function beginUpload() {
    const known = bodyFiles(other)
    const wire = await connect(other)
    wire.write(`POST ${endpoint.target} HTTP/1.1\r\nContent-Length: 600000\r\n\r\n${half}`)
    const findFile = () => bodyFiles(other).find(name => name.endsWith('.body') && !known.includes(name))
    await expect.poll(findFile).toBeDefined()
    async function finish() {
      wire.write(half)
      await wire.until(/HTTP\/1\.1 \d+ /)
      return wire.statuses()[0]
    }
    return { file: findFile(), finish }
  }

  const upload = await beginUpload()
  const [kept, doomed] = [await endpoint.capture({ body: 'kept' }), await endpoint.capture({ body: 'SECRET' })]
  await endpoint.client.ok('DELETE', doomed.route)
  await twoMoreCleanups(leader)
  expect([await upload.finish(), String(await (await endpoint.latest()).bytes()) === half + half, String(await kept.bytes())]).toEqual([200, true, 'kept'])
  await expect.poll(() => filesHolding(other.folder, 'SECRET')).toEqual([])
  expect(await cleanups(other)).toBe(0)

  const abandoned = await beginUpload()
  // As if its renewals had stopped long ago.
  await query(settings.DATABASE_URL, `CREATE FUNCTION lapse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.renewed_at = 0; RETURN NEW; END';
    CREATE TRIGGER lapse BEFORE UPDATE ON claims FOR EACH ROW EXECUTE FUNCTION lapse()`)
  await expect.poll(() => bodyFiles(other)).not.toContain(abandoned.file)
  expect([await abandoned.finish(), await endpoint.list()]).toMatchObject([503, { length: 2 }])
})
