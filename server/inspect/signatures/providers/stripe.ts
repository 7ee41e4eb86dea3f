// https://docs.stripe.com/webhooks#verify-manually
import { FIVE_MINUTES, header, hmacOf, malformed, valuesNamed, type Provider, type Recipe, type SignedMessage, type Signing } from '../provider.ts'

const HEADER = 'Stripe-Signature'

// The secret looks like base64 after its prefix, but all of it is used as text.
const recipe = ({ body }: SignedMessage, { secret }: Signing, timestamp: string): Recipe => ({ algorithm: 'sha256', encoding: 'hex', key: secret, prefix: `${timestamp}.`, body })

export const stripe: Provider = {
  headers: () => [HEADER],
  tolerance: FIVE_MINUTES,

  read(message, signing) {
    const [timestamp] = valuesNamed(header(message, HEADER), ',', 't=')
    // Any scheme but v1 must be ignored, or a forger could choose a weaker one.
    const signatures = valuesNamed(header(message, HEADER), ',', 'v1=')
    return timestamp && signatures.length > 0 ? { ...recipe(message, signing, timestamp), signatures, timestamp } : malformed(HEADER, 't=<seconds>,v1=<hex>')
  },

  sign: (message, signing, timestamp) => ({ rawHeaders: [[HEADER, `t=${timestamp},v1=${hmacOf(recipe(message, signing, timestamp))}`]] }),
}
