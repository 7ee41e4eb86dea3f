import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import net from 'node:net'
import { join } from 'node:path'
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest'
import { parseConfig } from '#server/base/config/config.ts'
import { Outbound } from '#server/outbound/client.ts'
import { connectToFirst } from '#server/outbound/happy-eyeballs.ts'
import { HostsFile } from '#server/outbound/hosts-file.ts'
import { createResolve } from '#server/outbound/resolve.ts'
import { Trace } from '#server/outbound/trace.ts'
import { range } from '../../support/client.ts'
import { startNameServer } from '../../support/name-server.ts'
import { afterwards, scratchFolder } from '../../support/scratch.ts'

const DROPPED = new Promise(() => {})

// Loopback is never slow, so these sockets dial nothing, and the test says how each attempt goes.
describe('the race between addresses', () => {
  beforeEach(() => void vi.useFakeTimers())
  afterEach(() => void vi.useRealTimers())

  function race(...batches) {
    const [attempts, calling] = [new Map(), new AbortController()]
    const connect = address => attempts.set(address, new net.Socket()).get(address)
    async function* inTurn() {
      yield* batches
    }
    const winner = connectToFirst(inTurn(), connect, calling.signal)
    winner.catch(() => {})
    return {
      winner,
      attempts,
      abort: reason => calling.abort(reason),
      open: () => [...attempts].filter(([, socket]) => !socket.destroyed).map(([address]) => address),
      fail: (address, code) => attempts.get(address).destroy().emit('error', Object.assign(new Error(code), { code })),
    }
  }

  it('lets a distant address win after a later one has found no route', async () => {
    const { winner, attempts, open, fail } = race(['127.0.0.1'], ['::1'])
    await vi.advanceTimersByTimeAsync(249)
    expect(open()).toEqual(['127.0.0.1'])
    await vi.advanceTimersByTimeAsync(1)
    expect(open()).toEqual(['127.0.0.1', '::1'])
    fail('::1', 'ENETUNREACH')
    await vi.advanceTimersByTimeAsync(5000)
    attempts.get('127.0.0.1').emit('connect')
    expect([await winner, open()]).toEqual([attempts.get('127.0.0.1'), ['127.0.0.1']])
  })

  it('takes the families in turn, and closes the losers', async () => {
    const { attempts, open } = race(['::1', '::2', '127.0.0.1', '127.0.0.2', '127.0.0.3'])
    await vi.advanceTimersByTimeAsync(750)
    expect(open()).toEqual(['127.0.0.1', '::1', '127.0.0.2', '::2'])
    attempts.get('::1').emit('connect')
    await vi.advanceTimersByTimeAsync(1000)
    expect(open()).toEqual(['::1'])
  })

  it('goes on at once after a failure, and reports the one that is about the target', async () => {
    const { winner, fail } = race(['::1'], ['127.0.0.1'])
    await vi.advanceTimersByTimeAsync(0)
    fail('::1', 'ENETUNREACH')
    await vi.advanceTimersByTimeAsync(0)
    fail('127.0.0.1', 'ECONNREFUSED')
    await expect(winner).rejects.toThrow('ECONNREFUSED')
  })

  it('keeps at most eight attempts open, and none once it is called off', async () => {
    const addresses = range(20).map(n => `127.0.0.${n}`)
    const { winner, open, abort } = race(addresses)
    await vi.advanceTimersByTimeAsync(10_000)
    expect(open()).toEqual(addresses.slice(-8))
    abort(new Error('Too late'))
    await expect(winner).rejects.toThrow('Too late')
    expect(open()).toEqual([])
  })
})

describe('dialling a name', () => {
  async function listen(host) {
    const accepted = []
    const server = net.createServer(socket => accepted.push(socket.destroy()))
    await once(server.listen(0, host), 'listening')
    afterwards(() => server.close())
    return { port: server.address().port, accepted }
  }

  async function dialler(records, { hosts = '', allowed = '127.0.0.1' } = {}) {
    const hostsPath = join(scratchFolder(), 'hosts')
    writeFileSync(hostsPath, hosts)
    const { resolver, asked } = await startNameServer(records)
    const resolve = createResolve([], resolver, new HostsFile(hostsPath))
    const outbound = new Outbound(parseConfig({ OUTBOUND_ALLOW: allowed }).outbound, undefined, resolve)
    async function dial({ port }) {
      const trace = new Trace()
      const socket = await outbound.connect(`http://target.test:${port}`, trace)
      socket.destroy()
      return trace.origin.address
    }
    return { dial, asked, hostsPath, resolve }
  }

  it('does not wait for a name server that drops AAAA', async () => {
    const { dial } = await dialler({ A: ['127.0.0.1'], AAAA: DROPPED })
    expect(await dial(await listen('127.0.0.1'))).toBe('127.0.0.1')
  })

  it('does not wait for one that drops A, and takes that answer when it does come', async () => {
    const late = Promise.withResolvers()
    const { resolve } = await dialler({ A: late.promise, AAAA: ['::1'] })
    const batches = resolve('target.test')
    expect((await batches.next()).value).toEqual(['::1'])
    late.resolve(['127.0.0.1'])
    expect(await Array.fromAsync(batches)).toEqual([['127.0.0.1']])
  })

  it('falls back to the other family when the guard refuses the first', async () => {
    const { dial } = await dialler({ A: ['127.0.0.2'], AAAA: ['::ffff:127.0.0.1'] })
    expect(await dial(await listen('127.0.0.1'))).toMatch(/127\.0\.0\.1$/)
  })

  it('passes a later batch through the guard too', async () => {
    const listener = await listen('127.0.0.1')
    const { dial } = await dialler({ A: ['127.0.0.2'], AAAA: ['::ffff:127.0.0.1'] }, { allowed: '127.0.0.3' })
    await expect(dial(listener)).rejects.toThrow(/target.test is a loopback address/)
    expect(listener.accepted).toEqual([])
  })

  it('puts the hosts file before DNS, and sees it change', async () => {
    const hosts = '# 127.0.0.3 target.test\r\nnonsense target.test\r\n127.0.0.1\tother.test  Target.Test # ours\r\n'
    const { dial, asked, hostsPath, resolve } = await dialler({ A: ['127.0.0.2'] }, { hosts })
    expect([await dial(await listen('127.0.0.1')), asked]).toEqual(['127.0.0.1', []])
    writeFileSync(hostsPath, '')
    await expect.poll(() => Array.fromAsync(resolve('target.test'))).toEqual([['127.0.0.2']])
  })

  it('passes an address from the hosts file through the guard', async () => {
    const listener = await listen('127.0.0.1')
    const { dial } = await dialler({}, { hosts: '127.0.0.1 target.test', allowed: '127.0.0.2' })
    await expect(dial(listener)).rejects.toThrow(/target.test is a loopback address/)
    expect(listener.accepted).toEqual([])
  })

  it('does without a hosts file', async () => {
    expect(await new HostsFile(join(scratchFolder(), 'missing')).addressesOf('localhost')).toEqual([])
  })
})
