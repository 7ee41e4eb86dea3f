// Requests that come to match a filter after they were stored.
import { expect, it } from 'vitest'
import { Tapline } from '../../../client/index.ts'
import { holding, untilHeld } from '../../support/holds.ts'
import { LOOPBACK_ALLOWED, startReceiver } from '../../support/receiver.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer(LOOPBACK_ALLOWED)

const wait = query => the.client.call('GET', `${the.endpoint.api}/wait?${new URLSearchParams(query)}`)
const setNote = (request, note) => the.client.ok('PATCH', request.route, { note })

/** Forwards to a target that answers 500: at once, or to `?slow` when `release` is called. */
async function forwardToFailing() {
  const { promise, resolve: release } = Promise.withResolvers()
  const target = await startReceiver(async (response, { url }) => {
    if (url.endsWith('?slow')) await promise
    response.writeHead(500).end()
  })
  await the.endpoint.patch({ forward: { url: target.url, mode: 'proxy' } })
  return { release, untilReached: count => expect.poll(() => target.received).toHaveLength(count) }
}

it('finds a request by an answer that came after it had looked', async () => {
  const { release, untilReached } = await forwardToFailing()
  const sending = the.endpoint.send({}, '?slow')
  await untilReached(1)
  const waiting = wait({ q: 'status:500' })
  expect((await wait({ q: 'status:500', timeout: 0.1 })).status).toBe(204)
  release()
  await sending
  expect((await waiting).json).toMatchObject({ seq: 1, response: { status: 500 } })
})

it('finds a request by the decision on its hold', async () => {
  await the.endpoint.patch({ rules: [holding()] })
  const [waiting, sending] = [wait({ q: 'hold:denied' }), the.endpoint.send()]
  const [held] = await untilHeld(the)
  await held.decide('deny')
  await sending
  expect((await waiting).json.id).toBe(held.id)
})

it('offers the requests up to "after" only by their changes, once each and in the order of those', async () => {
  const [first, second] = [await the.endpoint.capture(), await the.endpoint.capture()]
  const look = changedAfter => wait({ q: 'note:late', after: 2, timeout: 0, ...changedAfter && { changedAfter } })
  const start = await look()
  await setNote(second, 'late')
  await setNote(first, 'late')

  const one = await look(start.headers['x-change'])
  const two = await look(one.headers['x-change'])
  const [three, without] = [await look(two.headers['x-change']), await look()]
  expect([start.status, one.json.seq, two.json.seq, three.status, without.status]).toEqual([204, 2, 1, 204, 204])
})

it('lets the client follow a slow answer behind a quick one, and gives neither twice', async () => {
  const { release, untilReached } = await forwardToFailing()
  const tapline = new Tapline({ url: the.server.url, key: (await the.client.newKey()).key })
  const following = (await tapline.endpoint(the.endpoint.id)).follow('status:500', { after: 0 })
  const next = async () => (await following.next()).value.url.split('?')[1]

  const sending = the.endpoint.send({}, '?slow')
  await untilReached(1)
  const quick = await the.endpoint.capture({}, '?quick')
  const seen = [await next()]
  release()
  await sending
  seen.push(await next())
  await setNote(quick, 'changed')
  await the.endpoint.send({}, '?last')
  seen.push(await next())
  await setNote(quick, 'changed again')
  const afterChanges = next()
  await the.endpoint.send({}, '?very-last')
  expect([...seen, await afterChanges]).toEqual(['quick', 'slow', 'last', 'very-last'])
})
