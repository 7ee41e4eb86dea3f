import * as fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { range } from '../../support/client.ts'
import { bodyFiles, filesHolding, startInProcess } from '../../support/services.ts'

const [MAX_REQUESTS, MAX_BYTES] = [12, 60_000]
const CAPS = { MAX_REQUESTS_PER_TOKEN: String(MAX_REQUESTS), MAX_SESSION_BYTES: String(MAX_BYTES) }

const refOf = ({ id, endpointId, sessionId }) => ({ id, endpointId, sessionId })
const bytesOf = requests => requests.reduce((sum, { bytes }) => sum + bytes, 0)

/** Adds a message or a delivery, and gives the bytes that it counts for. */
async function attach({ store }, request, kind) {
  const bytes = new Uint8Array(700)
  if (kind === 'message') await store.write.addMessages(refOf(request), [{ payload: bytes }])
  else await store.write.addDelivery(refOf(request), { attempt: { id: 'a' }, bodies: { request: bytes, response: null } })
  return bytes.length + JSON.stringify(kind === 'message' ? {} : { id: 'a' }).length
}

describe('eviction', () => {
  const arrival = fc.record({
    to: fc.nat(2),
    length: fc.constantFrom(0, 10, 10, 10, 10, 900, 900, 900, 7000, 35_000),
    extra: fc.constantFrom('pin', 'message', 'delivery', ...Array(12).fill('none')),
  })

  it('takes exactly what the caps demand, oldest first, and counts and announces it', async () => {
    const app = await startInProcess(CAPS)
    const events = []
    app.events.observe(event => event.type === 'request.deleted' && events.push(event.request))

    await fc.assert(fc.property(fc.array(arrival, { minLength: 120, maxLength: 120 }), async (arrivals) => {
      const first = await app.newEndpoint()
      const { sessionId } = first
      const endpoints = [first, await app.newEndpoint(sessionId), await app.newEndpoint(sessionId)]
      const empty = await app.store.read.listEndpoints(sessionId)
      const settingsBytes = (await app.sessions.use(sessionId)).storedBytes
      const [kept, evicted] = [[], []]
      const of = (list, endpoint) => list.filter(request => request.endpointId === endpoint.id)
      const evictWhile = (isOver, candidates) => {
        for (const oldest of candidates.slice(0, -1)) {
          if (!oldest.pinned && isOver()) evicted.push(...kept.splice(kept.indexOf(oldest), 1))
        }
      }

      for (const { to, length, extra } of arrivals) {
        const endpoint = endpoints[to]
        const ref = refOf(await app.add(endpoint, 'x'.repeat(length)))
        const added = { ...ref, bytes: length + (await app.store.read.findRequest(ref)).countedHeadBytes, pinned: extra === 'pin' }
        kept.push(added)
        evictWhile(() => of(kept, endpoint).length > MAX_REQUESTS, of(kept, endpoint))
        evictWhile(() => settingsBytes + bytesOf(kept) > MAX_BYTES, kept)

        if (extra === 'none') continue
        if (extra === 'pin') await app.store.write.annotateRequest(ref, { pinned: true }, Infinity)
        const attached = extra === 'pin' ? 0 : await attach(app, ref, extra)
        added.bytes = length + attached + (await app.store.read.findRequest(ref)).countedHeadBytes
      }

      expect(evicted.length).toBeGreaterThan(60)
      expect(events.splice(0)).toEqual(evicted.map(refOf))
      expect((await app.sessions.use(sessionId)).storedBytes).toBe(settingsBytes + bytesOf(kept))
      for (const [index, endpoint] of (await app.store.read.listEndpoints(sessionId)).entries()) {
        expect((await app.list(endpoint)).reverse().map(refOf)).toEqual(of(kept, endpoint).map(refOf))
        expect(endpoint).toMatchObject({
          requestCount: of(kept, endpoint).length,
          evicted: of(evicted, endpoint).length,
          storedBytes: empty[index].storedBytes + bytesOf(of(kept, endpoint)),
        })
      }
    }), { seed: 18, numRuns: 2, endOnFailure: true })
  })

  it('stays exact when one commit holds more than the cap, for several sessions', async () => {
    const app = await startInProcess(CAPS)
    const endpoints = [await app.newEndpoint(), await app.newEndpoint()]
    const deleted = []
    app.events.observe(event => event.type === 'request.deleted' && deleted.push(event.request.id))
    const added = await Promise.all(range(400).map(n => app.add(endpoints[Number(n) % 2], n)))

    const gone = []
    for (const endpoint of endpoints) {
      const ids = added.filter(request => request.endpointId === endpoint.id).sort((a, b) => b.seq - a.seq).map(({ id }) => id)
      expect((await app.list(endpoint)).map(({ id }) => id)).toEqual(ids.slice(0, MAX_REQUESTS))
      expect(await app.store.read.listEndpoints(endpoint.sessionId)).toMatchObject([{ requestCount: MAX_REQUESTS, evicted: 200 - MAX_REQUESTS }])
      gone.push(...ids.slice(MAX_REQUESTS))
    }
    expect(deleted.sort()).toEqual(gone.sort())
  })

  it.each([['requests', 0], ['bytes', 20_000]])('at the cap on %s leaves nothing of a request in the storage folder', async (_cap, length) => {
    const app = await startInProcess(CAPS)
    const endpoint = await app.newEndpoint()
    const doomed = await app.add(endpoint, 'SECRET in a body', 'Authorization: SECRET in a header')
    await app.store.write.addMessages(refOf(doomed), [{ payload: Buffer.from('SECRET in a message') }])
    expect(filesHolding(app.folder, 'SECRET')).not.toEqual([])

    for (const n of range(length > 0 ? 4 : MAX_REQUESTS)) await app.add(endpoint, n.padEnd(length))
    await app.cleanUp()
    expect(filesHolding(app.folder, 'SECRET')).toEqual([])
  })

  it('has a mostly dead pack rewritten by the second quick pass, and not by the first', async () => {
    const app = await startInProcess(CAPS)
    const endpoint = await app.newEndpoint()
    for (const body of ['SECRET'.repeat(100), ...range(MAX_REQUESTS)]) await app.add(endpoint, body)
    await app.store.write.settleFiles({ seal: true })
    const quickPass = async () => [await app.store.reclaim({ thorough: false, signal: app.stopping }), app.store.hasSparedPacks]

    expect([await quickPass(), await quickPass()]).toEqual([[0, true], [600, false]])
    expect([bodyFiles(app).length, filesHolding(app.folder, 'SECRET')]).toEqual([1, []])
    expect(await Promise.all((await app.list(endpoint)).reverse().map(app.bodyOf))).toEqual(range(MAX_REQUESTS))
  })
})
