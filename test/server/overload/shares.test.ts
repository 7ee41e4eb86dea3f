import { describe, expect, it, vi } from 'vitest'
import { BodyMemory } from '#server/base/fairness/memory.ts'
import { FairScheduler } from '#server/base/fairness/scheduler.ts'
import { CommitQueue } from '#server/store/commit-queue.ts'
import { range } from '../../support/client.ts'

describe('a scheduler', () => {
  /** Each job moves a clock of the test's own by its cost. Gives the owners in the order in which they ran. */
  async function orderOf(jobs, options = {}) {
    let now = 0
    const [scheduler, order] = [new FairScheduler({ ...options, now: () => now }), []]
    await Promise.all(jobs.map(([owner, cost]) => scheduler.run(owner, async () => {
      await Promise.resolve()
      now += cost
      order.push(owner)
    })))
    return order.join('')
  }
  const times = (count, owner, cost) => range(count).map(() => [owner, cost])

  it('shares by time, and not by the number of jobs', async () => {
    expect(await orderOf([...times(3, 'H', 105), ...times(20, 'l', 10)])).toBe(`H${'l'.repeat(10)}H${'l'.repeat(10)}H`)
  })

  it('lets one job of a newcomer past a long queue', async () => {
    expect((await orderOf([...times(100, 'H', 1), ['l', 1]])).indexOf('l')).toBe(1)
  })

  it('gives the favoured owner half of the time, however many the others are', async () => {
    const crowd = [...'abcdefghij'].map(owner => [owner, 10])
    expect(await orderOf([...crowd, ...times(4, '_', 20)], { favoured: '_' })).toBe('a_bc_de_fg_hij')
  })

  it('keeps places free for others, and goes on after a job that fails', async () => {
    const [scheduler, stuck] = [new FairScheduler({ concurrency: 3, perOwner: 2 }), Promise.withResolvers()]
    const heavy = Promise.allSettled(range(5).map(() => scheduler.run('heavy', () => stuck.promise)))
    expect([await scheduler.run('light', () => 'done'), scheduler.waitingOf('heavy')]).toEqual(['done', 3])
    stuck.reject(new Error('failed'))
    expect((await heavy).map(({ status }) => status)).toEqual(Array(5).fill('rejected'))
  })
})

describe('the memory for bodies', () => {
  const SHARES = { session: 10, crowded: 20, total: 30 }
  const taken = (memory, sessionId, bytes) => {
    const lease = memory.lease(sessionId)
    return Object.assign(lease, { waiting: lease.grow(bytes) })
  }

  it('makes a session wait at its share, and nobody else', async () => {
    const memory = new BodyMemory(SHARES)
    const [first, second, other] = [taken(memory, 'heavy', 10), taken(memory, 'heavy', 5), taken(memory, 'light', 5)]
    expect([first.waiting, second.waiting, other.waiting]).toEqual([undefined, expect.any(Promise), undefined])
    first.release()
    await second.waiting
    expect(memory.bytes).toBe(10)
  })

  it('serves the session that has least first', async () => {
    const memory = new BodyMemory(SHARES)
    const [, , last] = [taken(memory, 'a', 5), taken(memory, 'b', 10), taken(memory, 'c', 15)]
    const [more, newcomer] = [taken(memory, 'a', 15), taken(memory, 'd', 15)]
    last.release()
    await newcomer.waiting
    expect(memory.bytes).toBe(30)
    more.release()
  })

  it('lets the oldest body finish, so that half-read ones cannot wait for each other', () => {
    const memory = new BodyMemory(SHARES)
    const [oldest, younger] = [taken(memory, 'heavy', 5), taken(memory, 'heavy', 5)]
    expect([younger.grow(1), oldest.grow(1)]).toEqual([expect.any(Promise), undefined])
    younger.release()
  })

  it('refuses with 503 when no room comes, and counts nothing for a lease that has ended', async () => {
    const memory = new BodyMemory(SHARES, 0)
    const first = taken(memory, 'heavy', 10)
    await expect(taken(memory, 'heavy', 1).waiting).rejects.toMatchObject({ statusCode: 503, headers: { 'Retry-After': '1' } })
    first.release()
    expect([first.grow(5), memory.bytes]).toEqual([undefined, 0])
  })
})

describe('the write queue', () => {
  const request = (sessionId, url, more = {}) => ({ sessionId, url, rawHeaders: [], trailers: [], response: null, body: Buffer.alloc(250_000), ...more })

  /** A writer that commits nothing until it is told to. */
  function stalledQueue() {
    const [gate, handed] = [Promise.withResolvers(), []]
    const commit = async ({ rows }) => {
      handed.push(...rows.map(row => JSON.parse(row[4]).url))
      await gate.promise
      return { pack: { file: 'pack', offset: 0 }, seqs: rows.map(() => 1), evicted: [], sessionsOverCap: [] }
    }
    return { queue: new CommitQueue({ commit, clock: () => 0, onCommit() {} }), handed, open: gate.resolve }
  }

  it('puts a neighbour behind only a part of a flood, which keeps its own order', async () => {
    const { queue, handed, open } = stalledQueue()
    const flood = range(60).map(n => queue.add(request('heavy', n)))
    const light = queue.add(request('light', 'light'))
    await vi.waitFor(() => expect(handed).toContain('light'))
    expect(handed).toEqual([...range(17), 'light'])
    open()
    await queue.idle()
    expect(handed.filter(url => url !== 'light')).toEqual(range(60))
    await Promise.all([...flood, light])
  })

  it('counts heads, and takes what cannot be sent again past its share', async () => {
    const { queue, open } = stalledQueue()
    const wide = { body: null, rawHeaders: [['X', 'x'.repeat(60_000)]] }
    const added = Promise.allSettled([...range(300).map(n => queue.add(request('heavy', n, wide))), queue.add(request('heavy', 'patient', { isPatient: true }))])
    open()
    const outcomes = await added
    expect([outcomes[250].status, outcomes[299].reason?.statusCode, outcomes[300].status]).toEqual(['fulfilled', 503, 'fulfilled'])
  })
})
