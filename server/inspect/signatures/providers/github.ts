// https://docs.github.com/webhooks/using-webhooks/validating-webhook-deliveries
import type { HeaderPairs } from '#shared/headers.ts'
import { header, hmacOf, malformed, type Provider, type Recipe, type SignedMessage, type Signing } from '../provider.ts'

const HEADER = 'X-Hub-Signature-256'
const OLD_HEADER = 'X-Hub-Signature'

const recipe = ({ body }: SignedMessage, { secret }: Signing): Recipe => ({ algorithm: 'sha256', encoding: 'hex', key: secret, prefix: '', body })

export const github: Provider = {
  headers: () => [HEADER],

  read(message, signing) {
    const signature = /^sha256=(.+)$/.exec(header(message, HEADER) ?? '')?.[1]
    return signature ? { ...recipe(message, signing), signatures: [signature] } : malformed(HEADER, 'sha256=<hex>')
  },

  sign(message, signing) {
    const rawHeaders: HeaderPairs = [[HEADER, `sha256=${hmacOf(recipe(message, signing))}`]]
    // Still sent beside the other, and some receivers still check it.
    if (header(message, OLD_HEADER)) rawHeaders.push([OLD_HEADER, `sha1=${hmacOf({ ...recipe(message, signing), algorithm: 'sha1' })}`])
    return { rawHeaders }
  },
}
