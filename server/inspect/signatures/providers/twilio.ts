// https://www.twilio.com/docs/usage/security#validating-requests
import { createHash } from 'node:crypto'
import { parse, stringify } from 'node:querystring'
import { headerText, mediaType } from '#shared/headers.ts'
import { header, hmacOf, wholeBody, type Flaw, type Provider, type Recipe, type SignedMessage, type Signing } from '../provider.ts'

const HEADER = 'X-Twilio-Signature'
const MAX_FORM_BYTES = 1024 * 1024
const BODY_HASH = /(?<=[?&]bodySHA256=)[^&]*/

const isForm = (message: SignedMessage): boolean => mediaType(header(message, 'content-type')) === 'application/x-www-form-urlencoded'

/** The URL, and then each form field's name and value, sorted. Any other body is vouched for by its hash in the URL. */
function recipe(message: SignedMessage, { secret }: Signing): Recipe | Flaw {
  const algorithm = /algorithm\s*=\s*HMAC_SHA256/i.test(header(message, 'X-Twilio-Webhooks-Signature-Settings') ?? '') ? 'sha256' : 'sha1'
  const urlAlone: Recipe = { algorithm, encoding: 'base64', key: secret, prefix: message.url, body: [] }
  const bodyHash = BODY_HASH.exec(message.url)?.[0]
  if (bodyHash !== undefined) return bodyHash === hashOf(message) ? urlAlone : { flaw: 'The body is not the one whose hash is in the URL\'s bodySHA256.' }

  const form = wholeBody(message.body, MAX_FORM_BYTES)
  if (!form || (form.length > 0 && !isForm(message))) return { flaw: 'The body is not a form, and the URL has no bodySHA256, so no signature covers it.' }
  const fields = [...Map.groupBy(new URLSearchParams(`&${form.toString()}`), ([name]) => name)].sort(([a], [b]) => a < b ? -1 : 1)
  const signed = fields.flatMap(([name, repeats]) => [...new Set(repeats.map(([, value]) => value))].sort().map(value => name + value))
  return { ...urlAlone, body: [Buffer.from(signed.join(''))] }
}

function hashOf({ body }: SignedMessage): string {
  const hash = createHash('sha256')
  for (const chunk of body) hash.update(chunk)
  return hash.digest('hex')
}

function withBodyHash(message: SignedMessage): string {
  const { url } = message
  if (BODY_HASH.test(url)) return url.replace(BODY_HASH, hashOf(message))
  return isForm(message) || wholeBody(message.body, 0) ? url : `${url}${url.includes('?') ? '&' : '?'}bodySHA256=${hashOf(message)}`
}

/** Twilio signs the URL with or without its port, and with the query escaped in three ways. Its libraries take any. */
function urlsAlike(url: string): string[] {
  const normalised = URL.parse(headerText(url))?.href
  const escapings = normalised ? [url, normalised, withQueryRewritten(normalised)] : [url]
  const [, port] = /^\w+:\/\/[^/?]*:(\d+)(?=[/?]|$)/.exec(url) ?? []
  const usualPort = url.startsWith('https:') ? '443' : '80'
  const spellings = escapings.flatMap(escaped => [withPort(escaped, ''), withPort(escaped, `:${port ?? usualPort}`)])
  return [...new Set(spellings)]
}

function withPort(url: string, suffix: string): string {
  return url.replace(/^(\w+:\/\/[^/?]*?)(?::\d+)?(?=[/?]|$)/, `$1${suffix}`)
}

/** Such as %20 for a plus, and an equals sign after a bare name. Every parameter is kept, so that all are signed. */
function withQueryRewritten(url: string): string {
  return url.replace(/(?<=\?).+/s, query => stringify(parse(query, '&', '=', { maxKeys: 0 })))
}

export const twilio: Provider = {
  headers: () => [HEADER],

  urlsAlike,

  read(message, signing) {
    const found = recipe(message, signing)
    return 'flaw' in found ? found : { ...found, signatures: [header(message, HEADER) ?? ''] }
  },

  sign(message, signing) {
    const url = withBodyHash(message)
    const found = recipe({ ...message, url }, signing)
    return 'flaw' in found ? found : { url, rawHeaders: [[HEADER, hmacOf(found)]] }
  },
}
