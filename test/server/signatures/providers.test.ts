import twilio from 'twilio'
import { describe, expect, it } from 'vitest'
import { PROVIDER_NAMES } from '#shared/providers.ts'
import { expectRefusal } from '../../support/client.ts'
import { BASE64_SECRET, hmac, nowInSeconds, publicKey, SECRET, SENDERS, sendSigned, signEd25519 } from '../../support/providers.ts'
import { LOOPBACK_ALLOWED, startReceiver } from '../../support/receiver.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer(LOOPBACK_ALLOWED)

const BODY = '{ "id": 12345678901234567890, "text": "żółć \\u00e9 $&",\n "type": "test" }'
const FORM = { 'Content-Type': 'application/x-www-form-urlencoded' }
const statusOf = async (options, suffix) => (await the.endpoint.capture(options, suffix)).signature.status

describe.each(PROVIDER_NAMES)('%s', (provider) => {
  const { secret, accepts, hasTimestamp, signsUrl, hasPrivateKey } = SENDERS[provider]

  /** Answers as the provider's own library decides. */
  async function startVerifier(signedOrigin = undefined) {
    const receiver = await startReceiver(async (response, { body, headers, url }) =>
      response.writeHead(await accepts({ body: String(body), headers, url: (signedOrigin ?? receiver.url) + url }) ? 200 : 401).end())
    return receiver
  }

  it('tells valid from changed, unsigned and old', async () => {
    await the.endpoint.patch({ signature: { provider, secret } })
    await sendSigned(the.endpoint, provider, BODY)
    await sendSigned(the.endpoint, provider, BODY, { sent: BODY.replace('test', 'fake') })
    await the.endpoint.send({ body: BODY })
    await sendSigned(the.endpoint, provider, BODY, { age: 600 })
    const verdicts = (await the.endpoint.list()).reverse().map(request => request.signature)
    expect(verdicts.map(({ status }) => status)).toEqual(['valid', 'invalid', 'missing', hasTimestamp ? 'stale' : 'valid'])
    expect(verdicts[0]).toEqual({ provider, status: 'valid', reason: null })
  })

  it('checks a body too large for memory', async () => {
    await the.endpoint.patch({ signature: { provider, secret } })
    const large = JSON.stringify({ text: 'é'.repeat(400_000) })
    await sendSigned(the.endpoint, provider, large)
    await sendSigned(the.endpoint, provider, large, { sent: `${large.slice(0, -3)}e"}` })
    expect((await the.endpoint.list()).map(request => request.signature.status)).toEqual(['invalid', 'valid'])
  })

  it('still verifies at the target after a proxy and after a mirror', async () => {
    const url = (await startVerifier(the.server.url)).url + the.endpoint.target
    await the.endpoint.patch({ forward: { url, mode: 'proxy' } })
    expect((await sendSigned(the.endpoint, provider, BODY)).status).toBe(200)
    expect((await sendSigned(the.endpoint, provider, BODY, { sent: `${BODY} ` })).status).toBe(401)
    await the.endpoint.patch({ forward: { url, mode: 'mirror' } })
    await sendSigned(the.endpoint, provider, BODY)
    await expect.poll(async () => (await the.endpoint.latest()).mirror.state).toBe('delivered')
  })

  if (hasPrivateKey) return
  it('verifies at the target after a late replay and after an edit, once signed again', async () => {
    const { url } = await startVerifier()
    await the.endpoint.patch({ signature: { provider, secret } })
    await sendSigned(the.endpoint, provider, BODY, { age: 86_400 })
    const request = await the.endpoint.latest()
    const replays = [{}, { resign: true }, { body: '{}' }, { body: '{}', resign: true }]
    const statuses = []
    for (const replay of replays) statuses.push((await request.replay({ url, appendPath: true, ...replay })).status)
    expect(statuses).toEqual([hasTimestamp || signsUrl ? 401 : 200, 200, 401, 200])
  })
})

describe('the variants', () => {
  it('match the example in GitHub\'s documentation', async () => {
    await the.endpoint.patch({ signature: { provider: 'github', secret: 'It\'s a Secret to Everybody' } })
    expect(await statusOf({ body: 'Hello, World!', headers: { 'X-Hub-Signature-256': 'sha256=757107ea0eb2509fc211221cce984b8a37570b6d7586c22c46f4379c8b043e17' } })).toBe('valid')
  })

  it('take any of several signatures while a secret is being replaced, but no weaker scheme', async () => {
    await the.endpoint.patch({ signature: { provider: 'stripe', secret: SECRET } })
    const [time, right] = [nowInSeconds(), hmac(`${nowInSeconds()}.x`)]
    expect(await statusOf({ body: 'x', headers: { 'Stripe-Signature': `t=${time},v1=${hmac('old')},v1=${right}` } })).toBe('valid')
    expect(await statusOf({ body: 'x', headers: { 'Stripe-Signature': `t=${time},v0=${right}` } })).toBe('invalid')
  })

  it('include Svix\'s headers and public keys', async () => {
    const time = nowInSeconds()
    const signature = SENDERS['standard-webhooks'].sign({ body: 'x', time })['webhook-signature']
    await the.endpoint.patch({ signature: { provider: 'standard-webhooks', secret: BASE64_SECRET } })
    expect(await statusOf({ body: 'x', headers: { 'svix-id': 'msg_1', 'svix-timestamp': time, 'svix-signature': `v1,AAAA ${signature}` } })).toBe('valid')
    await the.endpoint.patch({ signature: { provider: 'standard-webhooks', secret: `whpk_${publicKey.toString('base64')}` } })
    expect(await statusOf({ body: 'x', headers: { 'webhook-id': 'a', 'webhook-timestamp': time, 'webhook-signature': `v1a,${signEd25519(`a.${time}.x`).toString('base64')}` } })).toBe('valid')
  })

  it('include GitLab\'s plain token, which a replay does not give away', async () => {
    await the.endpoint.patch({ signature: { provider: 'gitlab', secret: SECRET } })
    expect([await statusOf({ headers: { 'X-Gitlab-Token': SECRET } }), await statusOf({ headers: { 'X-Gitlab-Token': 'a' } })]).toEqual(['valid', 'invalid'])
    const [{ url }, { route }] = [await startReceiver(), await the.endpoint.capture()]
    expectRefusal(await the.client.call('POST', `${route}/replay`, { url, resign: true }), 400, /never gives a secret out/)
  })

  it('include Twilio\'s forms, with repeats, and behind a TLS proxy', async () => {
    await the.endpoint.patch({ signature: { provider: 'twilio', secret: SECRET } })
    const signature = twilio.getExpectedTwilioSignature(SECRET, `https://hooks.example${the.endpoint.target}?a=1`, { To: '+1 555', Body: 'é', Media: ['b', 'a'] })
    const headers = { ...FORM, 'Host': 'hooks.example', 'X-Forwarded-Proto': 'https', 'X-Twilio-Signature': signature }
    expect(await statusOf({ headers, body: 'To=%2B1+555&Media=b&Body=%C3%A9&Media=a' }, '?a=1')).toBe('valid')
  })

  it.each([
    ['?a=b+c&d', '?a=b%20c&d=', 'valid'],
    ['?name=O\'Hara', '?name=O%27Hara', 'valid'],
    ['?name=O%27Hara&to=a:b', '?name=O\'Hara&to=a%3Ab', 'valid'],
    ['?a=1&b=2&a=3', '?a=1&a=3&b=2', 'valid'],
    ['?a=b+c', '?a=b%2Bc', 'invalid'],
    ['?a=1&b=2', '?b=2&a=1', 'invalid'],
  ])('include Twilio\'s spellings: %s signed as %s is %s, as its library says', async (sent, signed, status) => {
    await the.endpoint.patch({ signature: { provider: 'twilio', secret: SECRET } })
    const urlWith = (host, query) => `http://${host}${the.endpoint.target}${query}`
    for (const host of ['hooks.example', 'hooks.example:80']) {
      const signature = twilio.getExpectedTwilioSignature(SECRET, urlWith(host, signed), {})
      expect(twilio.validateRequest(SECRET, signature, urlWith('hooks.example', sent), {})).toBe(status === 'valid')
      expect(await statusOf({ headers: { 'Host': 'hooks.example', 'X-Twilio-Signature': signature } }, sent)).toBe(status)
    }
  })

  it('include Shopify\'s Events, which are signed again under their own header', async () => {
    await the.endpoint.patch({ signature: { provider: 'shopify', secret: SECRET } })
    const about = { 'shopify-topic': 'Product', 'shopify-shop-domain': 'shop.myshopify.com', 'shopify-api-version': '2026-01', 'shopify-webhook-id': '1' }
    const signature = hmac('{}', { encoding: 'base64' })
    const headers = { ...about, 'shopify-hmac-sha256': signature }
    expect(await SENDERS.shopify.accepts({ body: '{}', headers, url: the.server.url })).toBe(true)
    expect(await the.endpoint.capture({ body: '{}', headers })).toMatchObject({ label: 'Shopify · Product', signature: { status: 'valid' } })

    const wrong = await the.endpoint.capture({ body: '{}', headers: { ...about, 'shopify-hmac-sha256': 'wrong' } })
    expect(wrong.signature.status).toBe('invalid')
    const { url, received } = await startReceiver()
    await the.client.ok('POST', `${wrong.route}/replay`, { url, resign: true })
    expect(received[0].headers['shopify-hmac-sha256']).toBe(signature)
  })

  it('include any HMAC, by its options', async () => {
    const options = { header: 'X-Sig', algorithm: 'sha512', encoding: 'base64', prefix: 'v2 ', timestampHeader: 'X-Time', toleranceSeconds: 30 }
    await the.endpoint.patch({ signature: { provider: 'hmac', secret: SECRET, ...options } })
    const signedAt = time => statusOf({ body: 'x', headers: { 'X-Time': time, 'X-Sig': `v2 ${hmac(`${time}.x`, { hash: 'sha512', encoding: 'base64' })}` } })
    expect([await signedAt(nowInSeconds()), await signedAt(nowInSeconds() - 60)]).toEqual(['valid', 'stale'])
  })

  it('say that only Discord can sign for Discord', async () => {
    await the.endpoint.patch({ signature: { provider: 'discord', secret: SENDERS.discord.secret } })
    const [{ url }, { route }] = [await startReceiver(), await the.endpoint.capture()]
    expectRefusal(await the.client.call('POST', `${route}/replay`, { url, resign: true }), 400, /Only Discord has the private key/)
  })
})

describe('a handshake', () => {
  const choose = (provider, more = {}) => the.endpoint.patch({ signature: { provider, secret: SENDERS[provider].secret, ...more }, rules: [{ action: { type: 'respond', status: 500 } }] })

  it('from Slack gets its challenge back, ahead of any rule', async () => {
    await choose('slack', { enforce: true })
    const body = '{"token":"t","challenge":"c4","type":"url_verification"}'
    expect((await sendSigned(the.endpoint, 'slack', body)).json).toEqual({ challenge: 'c4' })
    expect((await the.endpoint.latest()).response.by).toBe('handshake')
    expect((await the.endpoint.send({ body })).status).toBe(401)
    expect((await the.endpoint.send({ headers: FORM, body: 'ssl_check=1&token=t' })).status).toBe(200)
  })

  it('from Meta needs the verify token, and no signature', async () => {
    await choose('meta', { enforce: true, verifyToken: 'word' })
    const ask = token => the.endpoint.send({ method: 'GET' }, `?hub.mode=subscribe&hub.challenge=1158201444&hub.verify_token=${token}`)
    expect([await ask('word'), await ask('other')]).toMatchObject([{ status: 200, text: '1158201444' }, { status: 403 }])
  })

  it('from Zoom is signed only for a sender that has the secret', async () => {
    await choose('zoom')
    const body = '{"payload":{"plainToken":"v0:1:forged"},"event":"endpoint.url_validation"}'
    expect((await sendSigned(the.endpoint, 'zoom', body)).json).toEqual({ plainToken: 'v0:1:forged', encryptedToken: hmac('v0:1:forged') })
    for (const reply of [await the.endpoint.send({ body }), await sendSigned(the.endpoint, 'zoom', '{}', { sent: body }), await sendSigned(the.endpoint, 'zoom', body, { age: 600 })]) {
      expectRefusal(reply, 401, /only when its signature is valid/)
    }
  })

  it('from Discord is accepted with a good signature and refused with a bad one', async () => {
    await choose('discord')
    expect((await sendSigned(the.endpoint, 'discord', '{"type":1}')).json).toEqual({ type: 1 })
    expect((await sendSigned(the.endpoint, 'discord', '{"type":0}')).status).toBe(204)
    expect((await sendSigned(the.endpoint, 'discord', '{}', { sent: '{"type":1}' })).status).toBe(401)
    expect((await sendSigned(the.endpoint, 'discord', '{"type":1,"event":{}}')).status).toBe(500)
  })
})
