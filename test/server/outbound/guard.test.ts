import { describe, expect, it } from 'vitest'
import { parseConfig } from '#server/base/config/config.ts'
import { Outbound } from '#server/outbound/client.ts'
import { whyForbidden } from '#server/outbound/guard.ts'
import { createResolve } from '#server/outbound/resolve.ts'
import { expectRefusal } from '../../support/client.ts'
import { startNameServer } from '../../support/name-server.ts'
import { startReceiver } from '../../support/receiver.ts'
import { ownServer, useSharedServer } from '../../support/shared-server.ts'

// The ranges are tested on the classifier, which dials nothing. Every URL below is that of a receiver that the test started.
describe('the classifier', () => {
  const kindOf = (address, list = undefined, { host = address, port = 80 } = {}) => whyForbidden(parseConfig({ OUTBOUND_ALLOW: list }).outbound.allowed, { host, port, address })

  it.each(Object.entries({
    'loopback': ['127.0.0.1', '127.255.0.9', '::1', '::ffff:127.0.0.1', '::ffff:7f00:1', '64:ff9b::7f00:1'],
    'private': ['10.0.0.1', '172.16.0.1', '172.31.255.255', '192.168.1.1', '100.64.0.1', 'fc00::1', 'fd00:ec2::254'],
    'link-local': ['169.254.169.254', 'fe80::1', '::ffff:169.254.169.254'],
    'reserved': ['0.0.0.0', '0.1.2.3', '::', '192.0.0.192', '198.18.0.1', '224.0.0.1', '240.0.0.1', '255.255.255.255', '168.63.129.16', '::7f00:1', '2002:7f00:1::', '2001::1', '64:ff9b:1::1', 'fec0::1', 'ff02::1'],
  }))('refuses %s addresses', (kind, addresses) => {
    expect(addresses.filter(address => kindOf(address) !== kind)).toEqual([])
  })

  it('lets public ones through', () => {
    expect(['1.1.1.1', '172.15.255.255', '172.32.0.1', '100.128.0.1', '2606:4700::1111', '::ffff:1.1.1.1', '64:ff9b::101:101'].filter(address => kindOf(address))).toEqual([])
  })

  it('allows what the list names, and no more', () => {
    const list = ' App.Internal , db:5432,10.1.0.0/16, 192.168.0.5:81,[::1]:82,fd00::/8,'
    const allowed = [['10.9.9.9', { host: 'app.internal.' }], ['10.9.9.9', { host: 'db', port: 5432 }], ['10.1.2.3'], ['::ffff:10.1.2.3'], ['192.168.0.5', { port: 81 }], ['::1', { port: 82 }], ['fd12::1']]
    const refused = [['10.9.9.9', { host: 'x.app.internal' }], ['10.9.9.9', { host: 'db' }], ['10.2.0.1'], ['192.168.0.5'], ['::1'], ['fc00::1']]
    expect([...allowed, ...refused].filter(([address, place]) => !kindOf(address, list, place))).toEqual(allowed)
  })

  it.each(['http://localhost', '10.0.0.0/33', 'a b', '*', 'host:0', 'host:70000', '10.0.0', 'host/8', '[abc]'])('stops the start for the entry %j', (entry) => {
    expect(() => parseConfig({ OUTBOUND_ALLOW: `localhost,${entry}` })).toThrow(/^OUTBOUND_ALLOW must be a comma-separated list/)
  })
})

describe('a server with no OUTBOUND_ALLOW', () => {
  const the = useSharedServer()

  it.each(['127.0.0.1', 'localhost', 'LOCALHOST.', '127.1', '2130706433', '0x7f.0.0.1', '[::ffff:127.0.0.1]'])('replays and composes nothing to %s', async (host) => {
    const [receiver, request] = [await startReceiver(), await the.endpoint.capture()]
    for (const route of [`${request.route}/replay`, `${the.endpoint.api}/replay`, `${the.endpoint.api}/send`]) {
      expectRefusal(await the.client.call('POST', route, { url: `http://${host}:${receiver.port}/` }), 400, new RegExp(`loopback address.*:${receiver.port} to OUTBOUND_ALLOW`))
    }
    expect([receiver.received, await the.endpoint.list()]).toEqual([[], [request]])
  })

  it('forwards nothing, and says so when saving and for each request', async () => {
    const receiver = await startReceiver()
    const naming = expect.stringContaining(`adds 127.0.0.1:${receiver.port} to OUTBOUND_ALLOW`)
    expect(await the.endpoint.patch({ forward: { url: receiver.url, mode: 'proxy' } })).toEqual({ ok: true, warnings: [naming] })
    expectRefusal(await the.endpoint.send(), 502, /OUTBOUND_ALLOW/)
    await the.endpoint.patch({ forward: { url: receiver.url, mode: 'mirror' } })
    await the.endpoint.send()
    await expect.poll(() => the.endpoint.list()).toMatchObject([{ mirror: { state: 'failed', error: naming } }, { response: { error: naming } }])
    expect(receiver.received).toEqual([])
  })
})

describe('a name', () => {
  it('is allowed by the entry that the refusal suggests, on that port alone', async () => {
    const [listed, other] = [await startReceiver(), await startReceiver()]
    const { client, endpoint } = await ownServer({ OUTBOUND_ALLOW: `localhost:${listed.port}` })
    const request = await endpoint.capture()
    expect((await request.replay({ url: `http://localhost:${listed.port}` })).status).toBe(200)
    expectRefusal(await client.call('POST', `${request.route}/replay`, { url: `http://localhost:${other.port}` }), 400, /OUTBOUND_ALLOW/)
  })

  it('is judged by the address that DNS gives for the connection itself', async () => {
    const { resolver } = await startNameServer({ A: ['127.0.0.1'] })
    const receiver = await startReceiver()
    const outgoing = { url: `http://looks-public.test:${receiver.port}/`, method: 'GET', rawHeaders: [['Host', 'x']], trailers: [], content: Buffer.alloc(0) }
    const send = list => new Outbound(parseConfig({ OUTBOUND_ALLOW: list }).outbound, undefined, createResolve([], resolver)).send('session', outgoing, new AbortController().signal)
    await expect(send(undefined)).rejects.toThrow(/looks-public.test is a loopback address/)
    expect([(await send('127.0.0.0/8')).status, receiver.received.length]).toEqual([200, 1])
  })
})
