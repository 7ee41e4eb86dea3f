// Each provider as its sender and as a receiver. Where the provider has a package, that decides what is valid.
import { createHash, createHmac, generateKeyPairSync, sign } from 'node:crypto'
import * as octokit from '@octokit/webhooks-methods'
import { Paddle } from '@paddle/paddle-node-sdk'
import '@shopify/shopify-api/adapters/web-api'
import { ApiVersion, LogSeverity, shopifyApi } from '@shopify/shopify-api'
import { isValidSlackRequest } from '@slack/bolt'
import { verifyKey } from 'discord-interactions'
import { Webhook } from 'standardwebhooks'
import Stripe from 'stripe'
import twilio from 'twilio'

export const SECRET = 'a secret, for tests'
export const BASE64_SECRET = `whsec_${Buffer.from('twenty-four bytes of key').toString('base64')}`

export const hmac = (text, { key = SECRET, hash = 'sha256', encoding = 'hex' } = {}) => createHmac(hash, key).update(text).digest(encoding)
export const nowInSeconds = () => Math.floor(Date.now() / 1000)

const ed25519 = generateKeyPairSync('ed25519')
export const publicKey = Buffer.from(ed25519.publicKey.export({ format: 'jwk' }).x, 'base64url')
export const signEd25519 = text => sign(null, Buffer.from(text), ed25519.privateKey)

const succeeds = check => Promise.try(check).then(() => true, () => false)

const standard = {
  secret: BASE64_SECRET,
  hasTimestamp: true,
  sign: ({ body, time }) => ({ 'webhook-id': 'msg_1', 'webhook-timestamp': time, 'webhook-signature': new Webhook(BASE64_SECRET).sign('msg_1', new Date(time * 1000), body) }),
  accepts: ({ body, headers }) => succeeds(() => new Webhook(BASE64_SECRET).verify(body, headers)),
}

const github = {
  secret: SECRET,
  sign: async ({ body }) => ({ 'X-Hub-Signature-256': await octokit.sign(SECRET, body) }),
  accepts: ({ body, headers }) => octokit.verify(SECRET, body, headers['x-hub-signature-256']),
}

const shopify = shopifyApi({ apiKey: 'key', apiSecretKey: SECRET, hostName: 'localhost', apiVersion: Object.values(ApiVersion).at(-2), isEmbeddedApp: false, logger: { level: LogSeverity.Error } })

export const SENDERS = {
  github,
  'meta': github,
  'gitlab': standard,
  'standard-webhooks': standard,
  'stripe': {
    secret: BASE64_SECRET,
    hasTimestamp: true,
    sign: ({ body, time }) => ({ 'Stripe-Signature': Stripe.webhooks.generateTestHeaderString({ payload: body, secret: BASE64_SECRET, timestamp: time }) }),
    accepts: ({ body, headers }) => succeeds(() => Stripe.webhooks.constructEvent(body, headers['stripe-signature'], BASE64_SECRET)),
  },
  'slack': {
    secret: SECRET,
    hasTimestamp: true,
    sign: ({ body, time }) => ({ 'X-Slack-Request-Timestamp': time, 'X-Slack-Signature': `v0=${hmac(`v0:${time}:${body}`)}` }),
    accepts: ({ body, headers }) => isValidSlackRequest({ signingSecret: SECRET, body, headers: { ...headers, 'x-slack-request-timestamp': Number(headers['x-slack-request-timestamp']) } }),
  },
  'zoom': {
    secret: SECRET,
    hasTimestamp: true,
    sign: ({ body, time }) => ({ 'x-zm-request-timestamp': time, 'x-zm-signature': `v0=${hmac(`v0:${time}:${body}`)}` }),
    accepts: ({ body, headers: { 'x-zm-request-timestamp': time, 'x-zm-signature': signature } }) => nowInSeconds() - time < 300 && signature === `v0=${hmac(`v0:${time}:${body}`)}`,
  },
  'shopify': {
    secret: SECRET,
    sign: ({ body }) => ({
      'X-Shopify-Hmac-Sha256': hmac(body, { encoding: 'base64' }),
      'X-Shopify-Topic': 'orders/create',
      'X-Shopify-Shop-Domain': 'shop.myshopify.com',
      'X-Shopify-API-Version': '2026-01',
      'X-Shopify-Webhook-Id': '1',
    }),
    accepts: async ({ body, headers, url }) => (await shopify.webhooks.validate({ rawBody: body, rawRequest: new Request(url, { method: 'POST', headers }) })).valid,
  },
  'paddle': {
    secret: SECRET,
    hasTimestamp: true,
    sign: ({ body, time }) => ({ 'Paddle-Signature': `ts=${time};h1=${hmac(`${time}:${body}`)}` }),
    accepts: ({ body, headers }) => new Paddle('key').webhooks.isSignatureValid(body, SECRET, headers['paddle-signature']),
  },
  'twilio': {
    secret: SECRET,
    signsUrl: true,
    suffix: body => `?bodySHA256=${createHash('sha256').update(body).digest('hex')}`,
    sign: ({ url }) => ({ 'X-Twilio-Signature': twilio.getExpectedTwilioSignature(SECRET, url, {}) }),
    accepts: ({ body, headers, url }) => twilio.validateRequestWithBody(SECRET, headers['x-twilio-signature'], url, body),
  },
  'discord': {
    secret: publicKey.toString('hex'),
    hasPrivateKey: true,
    sign: ({ body, time }) => ({ 'X-Signature-Timestamp': time, 'X-Signature-Ed25519': signEd25519(`${time}${body}`).toString('hex') }),
    accepts: ({ body, headers }) => verifyKey(body, headers['x-signature-ed25519'], headers['x-signature-timestamp'], publicKey.toString('hex')),
  },
  'hmac': {
    secret: SECRET,
    sign: ({ body }) => ({ 'X-Signature': hmac(body) }),
    accepts: ({ body, headers }) => headers['x-signature'] === hmac(body),
  },
}

/** Sends a body signed as the provider would, or with `sent` another body in its place. */
export async function sendSigned(endpoint, provider, body, { age = 0, sent = body } = {}) {
  const { sign, suffix = () => '' } = SENDERS[provider]
  const headers = await sign({ body, time: nowInSeconds() - age, url: endpoint.client.server.url + endpoint.target + suffix(body) })
  return endpoint.send({ headers: { 'Content-Type': 'application/json', ...headers }, body: sent }, suffix(body))
}
