import { describe, expect, it } from 'vitest'
import { expectRefusal, range } from '../../support/client.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const CAP = 1_000_000
const lines = count => range(count).map(n => `{"method":"GET","url":"/?${n}"}`).join('\n')

describe('a session\'s bytes', () => {
  const the = useSharedServer({ MAX_SESSION_BYTES: CAP, MAX_REQUESTS_PER_TOKEN: 3000 })
  const used = async () => (await the.client.get('/api/session/usage')).storedBytes

  it('count heads, which are evicted as bodies are', async () => {
    for (const n of range(30)) await the.endpoint.send({ headers: { 'X-Wide': 'w'.repeat(50_000) } }, `?${n}`)
    expect([await the.endpoint.urls(), (await the.client.get(the.endpoint.api)).evicted]).toEqual([range(19, 12).reverse(), 11])
  })

  it('follow a head that grows, and come back to nothing', async () => {
    const { route } = await the.endpoint.capture()
    const before = await used()
    await the.client.ok('PATCH', route, { note: 'n'.repeat(1000) })
    expect(await used() - before).toBe(`"note":"",`.length + 1000)
    await the.client.ok('DELETE', route)
    expect(await used()).toBe(0)
  })

  it('count settings, refuse those that cannot fit, and get them back with their endpoint', async () => {
    const mock = await the.client.endpoint({ body: 'x'.repeat(600_000) })
    expect(await used()).toBeCloseTo(600_000, -2)
    expectRefusal(await the.client.call('POST', '/api/token', { body: 'x'.repeat(600_000), friendlyId: 'no-room' }), 413, /settings.*MAX_SESSION_BYTES/)
    expectRefusal(await the.client.call('PATCH', the.endpoint.api, { body: 'x'.repeat(600_000) }), 413, /settings.*MAX_SESSION_BYTES/)
    expect(await the.client.get('/api/token')).toHaveLength(2)

    await mock.patch({ body: 'x'.repeat(100_000) })
    expect(await used()).toBeCloseTo(100_000, -2)
    await the.client.ok('DELETE', mock.api)
    expect(await used()).toBe(0)
  })

  it('come back under the cap when one body needs the room of thousands', async () => {
    await the.client.ok('POST', `${the.endpoint.api}/import`, lines(3000))
    await the.endpoint.send({ body: Buffer.alloc(CAP - 10_000) })
    await expect.poll(used).toBeLessThanOrEqual(CAP)
    const [{ evicted, _count }] = await the.client.get('/api/token')
    expect([evicted + _count.requests, _count.requests > 1]).toEqual([3001, true])
  })
})

describe('the cap on requests', () => {
  const the = useSharedServer({ MAX_REQUESTS_PER_TOKEN: 1000 })
  const counts = async () => (await the.client.get('/api/token')).map(({ evicted, _count }) => [_count.requests, evicted])

  it('holds when an import is answered, which says what made room', async () => {
    const replies = []
    for (const _ of range(3)) replies.push((await the.client.ok('POST', `${the.endpoint.api}/import`, lines(1000))).json)
    expect(replies).toEqual([{ ok: true, imported: 1000 }, ...Array(2).fill({ ok: true, imported: 1000, evicted: 1000 })])
    expect(await counts()).toEqual([[1000, 2000]])
  })

  it('holds in the commit of a large batch', async () => {
    const calls = range(1000).map(tool => ({ tool, status: 'ok', latencyMs: 1 }))
    for (const _ of range(2)) await the.client.ok('POST', `${the.endpoint.api}/calls`, calls)
    expect(await counts()).toEqual([[1000, 1000]])
  })
})
