import { gzipSync } from 'node:zlib'
import twilio from 'twilio'
import { describe, expect, it } from 'vitest'
import { expectRefusal } from '../../support/client.ts'
import { BASE64_SECRET, hmac, nowInSeconds, SECRET, sendSigned } from '../../support/providers.ts'
import { filesHolding, startInProcess } from '../../support/services.ts'
import { ownServer, useSharedServer } from '../../support/shared-server.ts'
import { updateEndpoint } from '#server/operations/endpoints.ts'

const the = useSharedServer()

const BODY = '{"id":12345678901234567890,"url":"a/é","list":[1,{}]}'
const github = signature => ({ 'X-Hub-Signature-256': `sha256=${signature}` })

describe('a signature that fails', () => {
  it.each([
    ['whitespace in our secret', { secret: `${SECRET}\n` }, /whitespace round the secret is removed/],
    ['quotes in our secret', { secret: `"${SECRET}"` }, /quotes round the secret are removed/],
    ['whitespace in the sender\'s', { signature: hmac(BODY, { key: `${SECRET}\n` }) }, /a line break after the secret/],
    ['a decoded secret', { secret: 'c2VjcmV0', signature: hmac(BODY, { key: 'secret' }) }, /decoded the secret from base64/],
    ['base64 for hex', { signature: hmac(BODY, { encoding: 'base64' }) }, /written in base64, and must be in hex/],
    ['another hash', { signature: hmac(BODY, { hash: 'sha1' }) }, /made with SHA1/],
    ['a body indented afterwards', { body: BODY.replaceAll(',', ',\n  ') }, /as compact JSON, so the body was re-serialised/],
    ['a body compacted afterwards', { signature: hmac('{\n  "id": 12345678901234567890,\n  "url": "a/é",\n  "list": [\n    1,\n    {}\n  ]\n}') }, /indented by two spaces/],
    ['a file sent with curl -d', { signature: hmac('{\n\t"a": 1\n}\n'), body: '{\t"a": 1}' }, /indented by tabs, with a line break at its end/],
    ['a body that PHP had written', { signature: hmac(BODY.replace('/é', '\\/\\u00e9')) }, /as PHP writes JSON/],
    ['a body compressed afterwards', { body: gzipSync(BODY), headers: { 'Content-Encoding': 'gzip' } }, /compressed after it was signed/],
    ['another secret', { signature: hmac(BODY, { key: 'other' }) }, /None of the usual mistakes/],
  ])('is put down to %s', async (_, { secret = SECRET, signature = hmac(BODY), body = BODY, headers = {} }, reason) => {
    await the.endpoint.patch({ signature: { provider: 'github', secret } })
    expect((await the.endpoint.capture({ body, headers: { ...headers, ...github(signature) } })).signature).toEqual({ provider: 'github', status: 'invalid', reason: expect.stringMatching(reason) })
  })

  it('is put down to a secret that was not decoded', async () => {
    await the.endpoint.patch({ signature: { provider: 'standard-webhooks', secret: BASE64_SECRET } })
    const headers = { 'webhook-id': 'a', 'webhook-timestamp': 1, 'webhook-signature': `v1,${hmac('a.1.x', { key: BASE64_SECRET, encoding: 'base64' })}` }
    expect((await the.endpoint.capture({ body: 'x', headers })).signature.reason).toMatch(/used the secret as text, where it must be decoded/)
  })

  it.each([[900, /15 minutes before.*old request sent again/], [-7200, /2 hours after.*local time/], [-999 * nowInSeconds(), /in milliseconds/]])('is put down to a clock %i s behind', async (age, reason) => {
    await the.endpoint.patch({ signature: { provider: 'slack', secret: SECRET } })
    await sendSigned(the.endpoint, 'slack', BODY, { age })
    expect((await the.endpoint.latest()).signature).toMatchObject({ status: 'stale', reason: expect.stringMatching(reason) })
  })

  it('is put down to a URL that a proxy changed', async () => {
    await the.endpoint.patch({ signature: { provider: 'twilio', secret: SECRET } })
    const called = `https://hooks.example${the.endpoint.target}`
    const { signature } = await the.endpoint.capture({ headers: { 'X-Forwarded-Host': 'hooks.example', 'X-Twilio-Signature': twilio.getExpectedTwilioSignature(SECRET, called, {}) } })
    expect(signature.reason).toContain(`It matches the URL ${called}, and the request arrived as ${the.server.url}`)
  })

  it('is put down to the wrong provider', async () => {
    await the.endpoint.patch({ signature: { provider: 'github', secret: SECRET } })
    await sendSigned(the.endpoint, 'stripe', BODY)
    expect((await the.endpoint.latest()).signature).toMatchObject({ status: 'missing', reason: expect.stringMatching(/the way that Stripe signs/) })
  })

  it('has a report with the signed string, and never enough to forge it', async () => {
    await the.endpoint.patch({ signature: { provider: 'stripe', secret: ` ${SECRET}` } })
    const { route } = await the.endpoint.capture({ body: BODY, headers: { 'Stripe-Signature': `t=1700000000,v1=${hmac(`1700000000.${BODY}`)}` } })
    expect(await the.client.get(`${route}/signature`)).toMatchObject({
      status: 'invalid',
      method: 'HMAC-SHA256, in hex',
      signedString: `1700000000.${BODY}`,
      signedAt: '2023-11-14T22:13:20.000Z',
      received: [hmac(`1700000000.${BODY}`)],
      expected: `${hmac(`1700000000.${BODY}`, { key: ` ${SECRET}` }).slice(0, 8)}…`,
      tests: [{ mistake: 'Whitespace or quotes round the secret', explains: true }, ...Array.from({ length: 4 }, () => ({ explains: false }))],
    })
  })

  it('is stored and answered 401 where signatures are enforced, without the reason', async () => {
    await the.endpoint.patch({ signature: { provider: 'github', secret: `${SECRET} `, enforce: true }, enabled: true, status: 202 })
    expectRefusal(await sendSigned(the.endpoint, 'github', BODY), 401, /^The request's signature is not valid. The reason is recorded with the request.$/)
    expect((await the.endpoint.latest()).response).toMatchObject({ status: 401, by: 'signature' })
    await the.endpoint.patch({ signature: { provider: 'github', secret: SECRET, enforce: true } })
    expect([(await sendSigned(the.endpoint, 'github', BODY)).status, (await the.endpoint.send()).status]).toEqual([202, 401])
  })
})

describe('setting a secret', () => {
  it('checks the stored requests, announces them, and lets filters find them', async () => {
    await the.endpoint.flood(250)
    await sendSigned(the.endpoint, 'github', BODY)
    await the.endpoint.send({ headers: github('00') })
    const stream = await the.client.stream()
    await the.endpoint.patch({ signature: { provider: 'github', secret: SECRET } })
    const count = async status => (await the.endpoint.list(`?q=signature:${status}`)).length
    expect([await count('valid'), await count('invalid'), await count('missing')]).toEqual([1, 1, 250])
    await expect.poll(() => stream.events.filter(({ type }) => type === 'request.updated').length).toBe(252)

    await the.endpoint.patch({ signature: null })
    expect((await the.endpoint.list()).filter(request => request.signature !== null)).toEqual([])
  })

  it('judges their freshness as of their arrival', async () => {
    const app = await startInProcess()
    const endpoint = await app.newEndpoint()
    const time = app.time.now / 1000
    const { id } = await app.add(endpoint, 'x', `Stripe-Signature: t=${time},v1=${hmac(`${time}.x`)}`)
    app.time.now += 86_400_000
    await updateEndpoint(app, endpoint, { signature: { provider: 'stripe', secret: SECRET, enforce: false } })
    expect(await app.store.read.newestRequest(endpoint)).toMatchObject({ id, signature: { status: 'valid' } })
  })

  it('never gives it back, and keeps it when what GET returns is sent back', async () => {
    await the.endpoint.patch({ signature: { provider: 'github', secret: SECRET } })
    const token = await the.client.get(the.endpoint.api)
    expect(token.signature).toEqual({ provider: 'github', enforce: false })
    expect(Object.keys(token).filter(key => /secret/i.test(key))).toEqual([])
    await the.endpoint.patch(token)
    await the.endpoint.patch({ signature: { ...token.signature, enforce: true } })
    expect((await sendSigned(the.endpoint, 'github', BODY)).status).toBe(200)
  })

  it('leaves enforcement on when the secret is replaced', async () => {
    await the.endpoint.patch({ signature: { provider: 'github', secret: 'old', enforce: true } })
    await the.endpoint.patch({ signature: { provider: 'github', secret: 'new' } })
    expect((await the.endpoint.send()).status).toBe(401)
    await the.endpoint.patch({ signature: { provider: 'github', enforce: false } })
    expect((await the.endpoint.send()).status).toBe(200)
  })

  it('stores it encrypted, and says so if APP_SECRET changes', async () => {
    const { server, client, endpoint } = await ownServer({ APP_SECRET: 'the first app secret' })
    await endpoint.patch({ signature: { provider: 'github', secret: SECRET, enforce: true } })
    const { friendlyId } = await client.get('/api/session')
    await server.stop()
    expect(filesHolding(server.folder, SECRET)).toEqual([])

    await server.again({ APP_SECRET: 'the second app secret' })
    await client.ok('POST', '/api/session/restore', { sessionId: friendlyId })
    expect((await sendSigned(endpoint, 'github', BODY)).status).toBe(401)
    expect((await endpoint.latest()).signature.reason).toMatch(/APP_SECRET has changed. Enter the secret again/)
  })

  it.each([
    [{ provider: 'paypal', secret: 'x' }, /signature.provider must be one of github, /],
    [{ provider: 'github' }, /signature.secret is missing/],
    [{ provider: 'github', secret: '' }, /must not be empty/],
    [{ provider: 'discord', secret: 'a bot token' }, /public key, which is 64 hex digits/],
    [{ provider: 'standard-webhooks', secret: 'whsec_' }, /must be base64/],
    [{ provider: 'github', secret: 'x', header: 'X-Sig' }, /signature.header is only for the provider hmac/],
  ])('refuses %j', async (signature, message) => {
    expectRefusal(await the.client.call('PATCH', the.endpoint.api, { name: 'changed', signature }), 400, message)
    expect(await the.client.get(the.endpoint.api)).toMatchObject({ name: null, signature: null })
  })
})
