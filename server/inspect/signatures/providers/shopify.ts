// https://shopify.dev/docs/apps/build/webhooks/subscribe/https
import { header, hmacOf, type Provider, type Recipe, type SignedMessage, type Signing } from '../provider.ts'

const HEADER = 'X-Shopify-Hmac-Sha256'

/** Shopify's Events have this one. Its library goes by it where a request has both. */
const EVENTS_HEADER = 'Shopify-Hmac-Sha256'

const recipe = ({ body }: SignedMessage, { secret }: Signing): Recipe => ({ algorithm: 'sha256', encoding: 'base64', key: secret, prefix: '', body })

export const shopify: Provider = {
  headers: () => [HEADER, EVENTS_HEADER],

  read(message, signing) {
    const signature = header(message, EVENTS_HEADER) || header(message, HEADER)
    return { ...recipe(message, signing), signatures: [signature ?? ''] }
  },

  sign(message, signing) {
    const signature = hmacOf(recipe(message, signing))
    const carried = [HEADER, EVENTS_HEADER].filter(name => header(message, name) !== undefined)
    return { rawHeaders: (carried.length > 0 ? carried : [HEADER]).map(name => [name, signature]) }
  },
}
