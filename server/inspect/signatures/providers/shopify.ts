// https://shopify.dev/docs/apps/build/webhooks/subscribe/https
import { header, hmacOf, type Provider, type Recipe, type SignedMessage, type Signing } from '../provider.ts'

const HEADER = 'X-Shopify-Hmac-Sha256'

const recipe = ({ body }: SignedMessage, { secret }: Signing): Recipe => ({ algorithm: 'sha256', encoding: 'base64', key: secret, prefix: '', body })

export const shopify: Provider = {
  headers: () => [HEADER],
  read: (message, signing) => ({ ...recipe(message, signing), signatures: [header(message, HEADER) ?? ''] }),
  sign: (message, signing) => ({ rawHeaders: [[HEADER, hmacOf(recipe(message, signing))]] }),
}
