// https://docs.gitlab.com/user/project/integrations/webhooks
import { header, type Provider, type Signing } from '../provider.ts'
import { standardWebhooks } from './standard-webhooks.ts'

const TOKEN_HEADER = 'X-Gitlab-Token'

/** A signing token signs by the Standard Webhooks specification. The older secret token is just sent along. */
const isSigningToken = ({ secret }: Signing): boolean => /^whsec_[\d+/A-Za-z]{2}/.test(secret)

export const gitlab: Provider = {
  headers: () => [TOKEN_HEADER, 'webhook-signature'],
  tolerance: standardWebhooks.tolerance,

  read(message, signing) {
    const token = header(message, TOKEN_HEADER)
    if (isSigningToken(signing) && header(message, 'webhook-signature') !== undefined) return standardWebhooks.read(message, signing)
    if (token === undefined) return { flaw: 'The request is signed with a signing token, which begins with whsec_, and the secret does not.' }
    return { algorithm: 'token', encoding: 'hex', key: signing.secret, prefix: '', body: [], signatures: [token] }
  },

  sign(message, signing, timestamp) {
    if (isSigningToken(signing)) return standardWebhooks.sign(message, signing, timestamp)
    // Adding it would hand the stored secret to whoever names the target.
    return header(message, TOKEN_HEADER) === undefined ? { flaw: `GitLab's secret token is sent in the clear, and Tapline never gives a secret out. Add the ${TOKEN_HEADER} header yourself.` } : { rawHeaders: [] }
  },
}
