// https://developer.paddle.com/webhooks/signature-verification
import { header, hmacOf, malformed, valuesNamed, type Provider, type Recipe, type SignedMessage, type Signing } from '../provider.ts'

const HEADER = 'Paddle-Signature'

const recipe = ({ body }: SignedMessage, { secret }: Signing, timestamp: string): Recipe => ({ algorithm: 'sha256', encoding: 'hex', key: secret, prefix: `${timestamp}:`, body })

export const paddle: Provider = {
  headers: () => [HEADER],
  // As strict as Paddle's own libraries, which is what the real receiver will use.
  tolerance: 5,

  read(message, signing) {
    const [timestamp] = valuesNamed(header(message, HEADER), ';', 'ts=')
    const signatures = valuesNamed(header(message, HEADER), ';', 'h1=')
    return timestamp && signatures.length > 0 ? { ...recipe(message, signing, timestamp), signatures, timestamp } : malformed(HEADER, 'ts=<seconds>;h1=<hex>')
  },

  sign: (message, signing, timestamp) => ({ rawHeaders: [[HEADER, `ts=${timestamp};h1=${hmacOf(recipe(message, signing, timestamp))}`]] }),
}
