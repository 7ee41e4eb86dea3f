// The threads are made to fail, and real senders on sockets see what becomes of that.
import { createHmac } from 'node:crypto'
import { describe, expect, it, vi } from 'vitest'
import { Overloaded } from '#server/base/errors.ts'
import { updateEndpoint } from '#server/operations/endpoints.ts'
import { expectRefusal, JSON_TYPE, range } from '../../support/client.ts'
import { answering, LOOPBACK_ALLOWED, startReceiver } from '../../support/receiver.ts'
import { bodyFiles, serveCaptures, startInProcess } from '../../support/services.ts'

const body = JSON.stringify({ password: 'hunter2', padding: 'x'.repeat(300_000) })
const signatureOf = text => ({ 'X-Hub-Signature-256': `sha256=${createHmac('sha256', 'secret').update(text).digest('hex')}` })
const SIGNED = { signature: { provider: 'github', secret: 'secret', enforce: true } }

async function overloadedAt(failingJob, settings) {
  const app = await startInProcess(LOOPBACK_ALLOWED)
  const endpoint = await updateEndpoint(app, await app.newEndpoint(), settings)
  const run = app.promptAnalyst.run.bind(app.promptAnalyst)
  const fault = vi.spyOn(app.promptAnalyst, 'run').mockImplementation((sessionId, job, ...rest) => job === failingJob ? Promise.reject(new Overloaded('Injected.')) : run(sessionId, job, ...rest))
  const send = await serveCaptures(app)
  return { app, fault, send: options => send(endpoint, options), stored: () => app.list(endpoint) }
}

it.each([
  ['maskBody', { redact: true }],
  ['verify', SIGNED],
  ['render', { responseEnabled: true, responseTemplate: true, responseBody: '{{ method }}' }],
  ['matchAll', { rules: [{ when: 'json.a:1', action: { type: 'deny' } }] }],
  ['digest', { rules: [{ when: 'fingerprint:abc', action: { type: 'deny' } }] }],
])('with no time for %s, answers 503, keeps nothing, and takes the retry', async (job, settings) => {
  const { app, fault, send, stored } = await overloadedAt(job, settings)
  const request = { body, headers: { ...JSON_TYPE, ...signatureOf(body) } }
  const refused = await send(request)
  expectRefusal(refused, 503, /Injected\. Try again/)
  expect([refused.headers['retry-after'], await stored(), bodyFiles(app), app.memory.bytes]).toEqual(['1', [], [], 0])

  fault.mockRestore()
  expect((await send(request)).status).toBe(200)
  expect((await stored())[0].body.length).toBe(body.length + (job === 'maskBody' ? 3 : 0))
})

it('keeps a true verdict when only its explanation finds no time', async () => {
  const { send, stored } = await overloadedAt('judge', SIGNED)
  expect((await send({ body, headers: signatureOf('another body') })).status).toBe(401)
  expect((await stored())[0].signature).toMatchObject({ status: 'invalid', reason: expect.not.stringContaining('Injected') })
})

describe('an answer that cannot be masked', () => {
  it('reaches its sender, and its record says that the body is missing', async () => {
    const target = await startReceiver(answering(200, { 'Set-Cookie': 'id=1' }, body))
    const { send, stored } = await overloadedAt('maskBody', { redact: true, forward: { url: target.url, mode: 'proxy' } })
    expect((await send({ body: 'small' })).text).toBe(body)
    const [{ response }] = await stored()
    expect(response).toMatchObject({ status: 200, body: null, error: expect.stringMatching(/not stored, because it could not be masked/) })
    expect(response.rawHeaders).toContainEqual(['Set-Cookie', '[redacted]'])
  })

  it('is marked as cut in a delivery', async () => {
    const target = await startReceiver(answering(200, {}, body))
    const { app, send, stored } = await overloadedAt('maskBody', { redact: true, forward: { url: target.url, mode: 'mirror' } })
    await send({ body: 'small' })
    await expect.poll(async () => (await stored())[0].mirror.state).toBe('delivered')
    expect(await app.store.read.listDeliveries((await stored())[0], 0)).toMatchObject([{ response: { status: 200, length: 0, isTruncated: true } }])
  })
})

it('makes large masked bodies wait for their own session\'s memory, and no other\'s', async () => {
  const app = await startInProcess()
  const [heavy, light] = await Promise.all(range(2).map(async () => updateEndpoint(app, await app.newEndpoint(), { redact: true })))
  const send = await serveCaptures(app)
  const taken = app.memory.lease(heavy.sessionId)
  taken.grow(24 * 2 ** 20)
  const waiting = send(heavy, { body })
  expect([(await send(light, { body })).status, await app.list(heavy)]).toEqual([200, []])
  taken.release()
  expect([(await waiting).status, await app.bodyOf((await app.list(heavy))[0])]).toEqual([200, body.replace('hunter2', '[redacted]')])
})
