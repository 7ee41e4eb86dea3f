import { expect, it } from 'vitest'
import { startInProcess } from '../../support/services.ts'

it('answers no query for an endpoint under another session\'s id', async () => {
  const app = await startInProcess()
  const { read, write } = app.store
  const endpoint = await app.newEndpoint()
  const request = await app.add(endpoint, 'mine')
  const { sessionId } = await app.newEndpoint()
  const stolen = { id: endpoint.id, sessionId }
  const stolenRequest = { id: request.id, endpointId: endpoint.id, sessionId }

  expect(await read.findEndpoint(sessionId, endpoint.id)).toBeUndefined()
  expect(await read.listRequests(stolen, { limit: 10 })).toEqual({ requests: [], hasMore: false })
  expect(await read.requestsAt(stolen, [request.seq])).toEqual({ requests: [], hasMore: false })
  expect([await read.listSeqs(stolen, { limit: 10 }), await read.newestRequest(stolen)]).toEqual([[], undefined])
  expect(await read.findRequest(stolenRequest)).toBeUndefined()
  expect(await write.updateEndpoint(stolen, { name: 'theirs' })).toBe('missing')
  expect(await write.deleteRequests(stolen, [request.id])).toEqual([])
  expect(await write.annotateRequest(stolenRequest, { pinned: true }, 1)).toBe('missing')
  expect(await write.deleteSomeRequests(stolen, 99)).toBe(0)
  expect(await write.deleteSomeOfEndpoint(stolen, {})).toBe('kept')
  const [own, foreign] = await Promise.allSettled([app.add(endpoint), app.add(stolen)])
  expect([own.status, foreign.status]).toEqual(['fulfilled', 'rejected'])
  expect(await read.findEndpoint(endpoint.sessionId, endpoint.id)).toMatchObject({ name: null, requestCount: 2 })
})
