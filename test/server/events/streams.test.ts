import { expect, it } from 'vitest'
import { expectRefusal, range } from '../../support/client.ts'
import { ownServer, useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer()

it('carries all seven events in their documented shapes', async () => {
  const stream = await the.client.stream()
  const endpoint = await the.client.endpoint()
  const { id, friendlyId, createdAt } = endpoint
  await the.client.ok('PATCH', endpoint.api, { enabled: true, status: 202 })
  const request = await endpoint.capture({ body: 'a\n\nb\u2028' })
  for (const route of [request.route, `${endpoint.api}/requests`, endpoint.api, '/api/token']) await the.client.ok('DELETE', route)

  await expect.poll(() => stream.events).toEqual([
    { type: 'token.created', token: { id, friendlyId, createdAt } },
    { type: 'token.response.updated', token: { id, responseEnabled: true, responseStatus: 202 } },
    { type: 'request.received', token: id, request },
    { type: 'request.deleted', token: id, requestId: request.id },
    { type: 'request.cleared', token: id },
    { type: 'token.deleted', token: { id } },
    { type: 'token.deleted', token: { id: the.endpoint.id } },
    { type: 'token.cleared' },
  ])
  expect(stream.text).not.toMatch(/^event:/m)
})

it('gives an endpoint\'s stream what concerns that endpoint', async () => {
  const stream = await the.client.stream(`/api/token/${the.endpoint.friendlyId}/events`)
  await (await the.client.endpoint()).send()
  await the.client.ok('PATCH', the.endpoint.api, { enabled: true })
  await the.endpoint.send()
  await the.client.ok('DELETE', '/api/token')
  await expect.poll(() => stream.events.map(event => event.type)).toEqual(['token.response.updated', 'request.received', 'token.deleted', 'token.cleared'])
})

it('opens with a comment, asks proxies not to buffer, and keeps a heartbeat', async () => {
  const stream = await the.client.stream()
  expect(stream.response.headers).toMatchObject({ 'content-type': 'text/event-stream; charset=utf-8', 'x-accel-buffering': 'no' })
  await expect.poll(() => stream.text, { timeout: 15_000 }).toBe(': connected\n\n: heartbeat\n\n')
})

it('replays what was missed across endpoints and a restart', async () => {
  const { server, client, endpoint } = await ownServer()
  const sibling = await client.endpoint()
  const first = await client.stream()
  await endpoint.send({}, '?1')
  await expect.poll(first.urls).toEqual(['1'])
  first.close()
  await sibling.send({}, '?2')
  await server.stop('SIGKILL')
  await server.again()
  await endpoint.send({}, '?3')

  const resumed = { 'Last-Event-ID': first.lastId }
  const [all, one] = [await client.stream('/api/events', resumed), await client.stream(`${endpoint.api}/events`, resumed)]
  await endpoint.send({}, '?4')
  await expect.poll(() => [all.urls(), one.urls()]).toEqual([['2', '3', '4'], ['3', '4']])
})

it('delivers each request once and in order when it resumes during a flood', async () => {
  await the.endpoint.flood(900)
  const flooding = the.endpoint.flood(1500, '', 901)
  const stream = await the.client.stream('/api/events', { 'Last-Event-ID': '100' })
  await flooding
  await expect.poll(() => stream.lastId).toBe('2400')
  expect(stream.urls()).toEqual(range(2300, 101))
})

it('still delivers new requests after an id from the future', async () => {
  const stream = await the.client.stream('/api/events', { 'Last-Event-ID': '999999' })
  await the.endpoint.send({}, '?1')
  await expect.poll(stream.urls).toEqual(['1'])
  expectRefusal(await the.client.call('GET', '/api/events', undefined, { 'Last-Event-ID': 'soon' }), 400, /Last-Event-ID/)
})

it('disconnects a reader that has stalled, which can then catch up', async () => {
  const stalled = await the.client.stream()
  stalled.response.pause()
  for (const n of range(300)) await the.endpoint.send({ headers: { 'X-Big': 'x'.repeat(50_000) } }, `?${n}`)
  stalled.response.resume()
  await expect.poll(() => stalled.isClosed).toBe(true)
  expect(stalled.events.length).toBeLessThan(300)

  const resumed = await the.client.stream('/api/events', { 'Last-Event-ID': stalled.lastId ?? '0' })
  await expect.poll(() => resumed.lastId).toBe('300')
  expect([...stalled.urls(), ...resumed.urls()]).toEqual(range(300))
})
