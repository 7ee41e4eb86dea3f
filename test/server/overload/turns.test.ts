// Heavy work is queued first, and the order in which things finish shows who waited.
import { randomUUID } from 'node:crypto'
import { expect, it, vi } from 'vitest'
import { updateEndpoint } from '#server/operations/endpoints.ts'
import { deleteEndpoint } from '#server/record/removal.ts'
import { range } from '../../support/client.ts'
import { startInProcess } from '../../support/services.ts'

const CROWD = 3000

/** How many of the crowd had finished when the one that was asked for after them did. */
async function aheadOf(crowd, one) {
  let finished = 0
  const all = Promise.all(crowd.map(work => work.then(() => finished++)))
  await one()
  const ahead = finished
  await all
  return ahead
}

it.each(Object.entries({
  'one session\'s writes': (app, heavy, n) => app.store.write.updateEndpoint({ id: heavy.id, sessionId: heavy.sessionId }, { name: n }),
  'new sessions': app => app.sessions.create(),
}))('lets a capture and a neighbour\'s write past %s', async (_, write) => {
  const app = await startInProcess()
  const [heavy, light] = [await app.newEndpoint(), await app.newEndpoint()]
  const crowd = range(CROWD).map(n => write(app, heavy, n))
  expect(await aheadOf(crowd, () => Promise.all([app.add(light, 'hello'), updateEndpoint(app, light, { name: 'light' })]))).toBeLessThan(CROWD / 2)
})

it('lets a neighbour\'s read past one session\'s', async () => {
  const app = await startInProcess()
  const [heavy, light] = [await app.newEndpoint(), await app.newEndpoint()]
  const crowd = range(CROWD).map(() => app.store.read.findEndpoint(heavy.sessionId, randomUUID()))
  expect(await aheadOf(crowd, () => app.store.read.findEndpoint(light.sessionId, light.id))).toBeLessThan(CROWD / 2)
})

it('deletes large rows a few to a transaction', async () => {
  const app = await startInProcess()
  const endpoint = await app.newEndpoint()
  await Promise.all(range(60).map(() => app.add(endpoint, '', `X: ${'x'.repeat(60_000)}`)))
  expect(await app.store.write.deleteSomeOfEndpoint(endpoint, {})).toBe('partly')
  expect(await app.list(endpoint)).toHaveLength(42)
  expect(await deleteEndpoint(app, endpoint)).toBe(true)
})

it('fires an alert while another session\'s are still being judged', async () => {
  const app = await startInProcess()
  const alerts = [{ metric: 'errorRate', above: 0, windowMinutes: 5, cooldownMinutes: 5 }]
  const [heavy, light] = await Promise.all(range(2).map(async () => updateEndpoint(app, await app.newEndpoint(), { alerts })))
  const [run, stuck] = [app.analyst.run.bind(app.analyst), Promise.withResolvers()]
  const judging = vi.spyOn(app.analyst, 'run').mockImplementation(async (sessionId, ...job) => {
    if (sessionId === heavy.sessionId) await stuck.promise
    return run(sessionId, ...job)
  })
  const fail = async endpoint => app.store.setResponse(await app.add(endpoint), { status: 500, rawHeaders: [], body: null, durationMs: 1, error: null })
    .then(request => app.events.publishUpdated(request))

  await fail(heavy)
  await expect.poll(() => judging.mock.calls.length).toBe(1)
  await fail(light)
  await expect.poll(() => app.store.read.listFirings(light)).toHaveLength(1)
  expect(await app.store.read.listFirings(heavy)).toEqual([])
  stuck.resolve()
  await expect.poll(() => app.store.read.listFirings(heavy)).toHaveLength(1)
})
