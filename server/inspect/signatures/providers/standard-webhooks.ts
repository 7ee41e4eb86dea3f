// https://github.com/standard-webhooks/standard-webhooks/blob/main/spec/standard-webhooks.md
import { randomUUID } from 'node:crypto'
import { FIVE_MINUTES, header, hmacOf, lacking, malformed, valuesNamed, type Provider, type Recipe, type SignedMessage, type Signing } from '../provider.ts'

const isPublicKey = (secret: string): boolean => secret.startsWith('whpk_')

/** Svix, where the standard comes from, sends the same headers under its own name. */
const familyOf = (message: SignedMessage): string => header(message, 'webhook-signature') === undefined && header(message, 'svix-signature') !== undefined ? 'svix' : 'webhook'

function recipe({ body }: SignedMessage, { secret }: Signing, id: string, timestamp: string): Recipe {
  const key = Buffer.from(secret.replace(/^wh(?:sec|pk)_/, ''), 'base64')
  return { algorithm: isPublicKey(secret) ? 'ed25519' : 'sha256', encoding: 'base64', key, prefix: `${id}.${timestamp}.`, body }
}

export const standardWebhooks: Provider = {
  headers: () => ['webhook-signature', 'svix-signature'],
  tolerance: FIVE_MINUTES,

  // Node's decoder skips what is not base64, and a key of no bytes would be one that anybody knows.
  refuseSecret: secret => Buffer.from(secret.replace(/^\s*wh(?:sec|pk)_/, ''), 'base64').length === 0 ? 'must be base64, with or without whsec_ before it' : undefined,

  read(message, signing) {
    const family = familyOf(message)
    const version = isPublicKey(signing.secret) ? 'v1a' : 'v1'
    const [id, timestamp] = [header(message, `${family}-id`), header(message, `${family}-timestamp`)]
    const signatures = valuesNamed(header(message, `${family}-signature`), ' ', `${version},`)
    if (!id || !timestamp) return lacking(id ? `${family}-timestamp` : `${family}-id`)
    return signatures.length > 0 ? { ...recipe(message, signing, id, timestamp), signatures, timestamp } : malformed(`${family}-signature`, `${version},<base64>`)
  },

  sign(message, signing, timestamp) {
    if (isPublicKey(signing.secret)) return { flaw: 'The endpoint has a public key, and only the sender has the private one that signs.' }
    const family = familyOf(message)
    // The id stays, as it does when the sender retries: receivers tell repeats by it.
    const id = header(message, `${family}-id`) ?? `msg_${randomUUID().replaceAll('-', '')}`
    return { rawHeaders: [[`${family}-id`, id], [`${family}-timestamp`, timestamp], [`${family}-signature`, `v1,${hmacOf(recipe(message, signing, id, timestamp))}`]] }
  },
}
