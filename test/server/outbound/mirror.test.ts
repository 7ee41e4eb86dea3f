import { describe, expect, it } from 'vitest'
import { afterAttempt } from '#server/features/mirror/retry.ts'
import { Client, expectRefusal, range } from '../../support/client.ts'
import { answering, deadReceiver, LOOPBACK_ALLOWED, startReceiver } from '../../support/receiver.ts'
import { ownServer, useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer({ ...LOOPBACK_ALLOWED, MIRROR_ATTEMPTS: 3 })

const mirrorTo = ({ url }, endpoint = the.endpoint) => endpoint.patch({ forward: { url, mode: 'mirror' } })
const queueOf = ({ client, api }) => client.get(`${api}/mirror`)
const queue = () => queueOf(the.endpoint)
const latestState = async () => (await the.endpoint.latest()).mirror

describe('a mirror', () => {
  it('answers as usual, and delivers in the order of capture', async () => {
    const receiver = await startReceiver()
    await mirrorTo(receiver)
    await the.endpoint.patch({ enabled: true, status: 202 })
    expect(new Set(await the.endpoint.flood(200))).toEqual(new Set([202]))
    await expect.poll(queue).toEqual({ queued: 0, failed: 0 })
    expect(receiver.queries()).toEqual(range(200))

    const request = await the.endpoint.latest()
    expect([request.mirror, request.deliveryCount]).toEqual([{ state: 'delivered', attempts: 1, nextAttemptAt: null, error: null }, 1])
    expect(await request.deliveries()).toMatchObject([{ kind: 'mirror', attempt: 1, status: 200, url: `${receiver.url}/?200` }])
  })

  it('backs off and retries, while later requests wait their turn', async () => {
    const receiver = await startReceiver(response => response.writeHead(receiver.received.length <= 2 ? 503 : 200).end())
    await mirrorTo(receiver)
    await the.endpoint.flood(2)
    await expect.poll(receiver.queries).toEqual(['1', '1', '1', '2'])
    const [first, second, third] = receiver.received.map(({ at }) => at)
    expect([second - first >= 1000, third - second >= 2000]).toEqual([true, true])
    expect((await (await the.endpoint.list())[1].deliveries()).map(({ attempt, status }) => [attempt, status])).toEqual([[1, 503], [2, 503], [3, 200]])
  })

  it('gives up visibly, goes on, and retries on request', async () => {
    const receiver = await startReceiver((response, { url }) => response.writeHead({ '/?1': 500, '/?2': 404 }[url] ?? 200).end())
    await mirrorTo(receiver)
    await the.endpoint.flood(3)
    await expect.poll(queue).toEqual({ queued: 0, failed: 2 })
    expect(receiver.queries()).toEqual(['1', '1', '1', '2', '3'])
    const failed = await the.endpoint.list('?q=mirror:failed')
    expect(failed.map(({ mirror }) => mirror)).toMatchObject([{ attempts: 1, error: 'The target answered 404.' }, { attempts: 3, error: 'The target answered 500.' }])

    receiver.answer = answering(204)
    await the.client.ok('POST', `${failed[0].route}/retry`)
    await expect.poll(queue).toEqual({ queued: 0, failed: 1 })
    expectRefusal(await the.client.call('POST', `${failed[0].route}/retry`), 409, /has been delivered/)
    expect((await the.client.ok('POST', `${the.endpoint.api}/retry`)).json).toEqual({ ok: true, retried: 1 })
    await expect.poll(() => receiver.queries().slice(5)).toEqual(['2', '1'])
  })

  it('loses nothing to kill -9, whether waiting or in the middle of a delivery', async () => {
    const { server, endpoint } = await ownServer(LOOPBACK_ALLOWED)
    const target = await deadReceiver()
    await mirrorTo(target, endpoint)
    await endpoint.flood(30, 'body')
    await server.stop('SIGKILL')

    const receiver = await target.revive((response, { url }) => url !== '/?10' && response.end())
    const second = await server.again()
    await expect.poll(receiver.queries).toEqual(range(10))
    await second.stop('SIGKILL')
    receiver.answer = answering(200)
    await server.again()
    await expect.poll(receiver.queries).toEqual([...range(10), ...range(21, 10)])
    expect(new Set(receiver.received.map(({ body }) => String(body)))).toEqual(new Set(['body']))
  })

  it('keeps a delivery queued that a shutdown cuts off', async () => {
    const { server, endpoint } = await ownServer(LOOPBACK_ALLOWED)
    const receiver = await startReceiver(() => {})
    await mirrorTo(receiver, endpoint)
    await endpoint.send()
    await expect.poll(() => receiver.received).toHaveLength(1)
    expect(await server.stop()).toBe(0)
    receiver.answer = answering(200)
    await server.again()
    await expect.poll(async () => (await endpoint.latest()).mirror).toMatchObject({ state: 'delivered', attempts: 1 })
  })

  it('to a target that never answers holds up neither capture nor another tenant', async () => {
    const receiver = await startReceiver((response, { url }) => url === '/other' && response.end())
    await mirrorTo(receiver)
    await the.endpoint.flood(100)
    const other = await new Client(the.server).endpoint({ forward: { url: `${receiver.url}/other`, mode: 'mirror' } })
    await other.send()
    await expect.poll(() => queueOf(other)).toEqual({ queued: 0, failed: 0 })
    expect([await queue(), receiver.received.length]).toEqual([{ queued: 100, failed: 0 }, 2])
  })

  it('does not wait for a silent target once it has a new one', async () => {
    const [silent, mended] = [await startReceiver(() => {}), await startReceiver()]
    await mirrorTo(silent)
    await the.endpoint.flood(2)
    await expect.poll(silent.queries).toEqual(['1'])
    await mirrorTo(mended)
    await expect.poll(mended.queries).toEqual(['1', '2'])
  })

  describe('that has been told to wait', () => {
    async function blocked() {
      const receiver = await startReceiver((response, { url }) => response.writeHead(url === '/?1' ? 429 : 200, { 'Retry-After': 500 }).end())
      await mirrorTo(receiver)
      await the.endpoint.flood(2)
      await expect.poll(async () => Date.parse((await the.endpoint.list())[1].mirror.nextAttemptAt) - Date.now()).toBeGreaterThan(400_000)
      return receiver
    }

    it('goes on at once to a new target', async () => {
      const [, mended] = [await blocked(), await startReceiver()]
      await mirrorTo(mended)
      await expect.poll(mended.queries).toEqual(['1', '2'])
    })

    it('goes on when the request in the way is deleted', async () => {
      const receiver = await blocked()
      await the.client.ok('DELETE', (await the.endpoint.list())[1].route)
      await expect.poll(receiver.queries).toEqual(['1', '2'])
    })

    it('shows what was left when it is turned off', async () => {
      await blocked()
      await the.endpoint.patch({ forward: null })
      await expect.poll(latestState).toMatchObject({ state: 'failed', error: expect.stringMatching(/turned off/) })
      expectRefusal(await the.client.call('POST', `${the.endpoint.api}/retry`), 409, /does not mirror/)
    })
  })

  it('delivers what a rule answered, but not what an enforced signature refused', async () => {
    const receiver = await startReceiver()
    await mirrorTo(receiver)
    await the.endpoint.patch({ signature: { provider: 'gitlab', secret: 'x', enforce: true }, rules: [{ action: { type: 'respond', status: 500 } }] })
    expect((await the.endpoint.capture({}, '?forged')).mirror).toBeNull()
    await the.endpoint.send({ headers: { 'X-Gitlab-Token': 'x' } }, '?real')
    await expect.poll(receiver.queries).toEqual(['real'])
  })

  it('ends a loop to itself', async () => {
    await mirrorTo({ url: the.endpoint.payloadUrl })
    await the.endpoint.send()
    await expect.poll(queue).toEqual({ queued: 0, failed: 1 })
    expect(await the.endpoint.list()).toMatchObject([{ response: { status: 508 }, mirror: null }, { mirror: { attempts: 1, error: expect.stringMatching(/leads back/) } }])
  })
})

describe('the wait before the next attempt', () => {
  const waitAfter = (attempts, rawHeaders = []) => afterAttempt({ response: { status: 503, rawHeaders } }, attempts, Infinity, 0).dueAt / 1000

  it('doubles from a second to ten minutes', () => {
    expect([1, 2, 3, 10, 11, 5000].map(attempts => waitAfter(attempts))).toEqual([1, 2, 4, 512, 600, 600])
  })

  it('follows Retry-After within those bounds', () => {
    expect(['90', 'Thu, 01 Jan 1970 00:02:00 GMT', '0', '99999', 'soon'].map(value => waitAfter(1, [['Retry-After', value]]))).toEqual([90, 120, 1, 600, 1])
  })
})
