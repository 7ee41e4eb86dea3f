// For a sender that has no file here. Most sign the body, or "<timestamp>.<body>", with an HMAC.
import type { HeaderPairs } from '#shared/headers.ts'
import { FIVE_MINUTES, header, hmacOf, lacking, malformed, type Provider, type Recipe, type SignedMessage, type Signing } from '../provider.ts'

const DEFAULT_HEADER = 'X-Signature'

function recipe({ body }: SignedMessage, { secret, algorithm = 'sha256', encoding = 'hex' }: Signing, timestamp: string | undefined): Recipe {
  return { algorithm, encoding, key: secret, prefix: timestamp === undefined ? '' : `${timestamp}.`, body }
}

/** Unless one is set, a prefix that names the hash is taken as it comes. */
function prefixOf(message: SignedMessage, { header: name = DEFAULT_HEADER, prefix }: Signing): string {
  return prefix ?? /^sha\d+=/i.exec(header(message, name) ?? '')?.[0] ?? ''
}

export const hmac: Provider = {
  headers: settings => [settings.header ?? DEFAULT_HEADER],
  tolerance: FIVE_MINUTES,

  read(message, signing) {
    const { header: name = DEFAULT_HEADER, encoding = 'hex', timestampHeader } = signing
    const [value = '', prefix] = [header(message, name), prefixOf(message, signing)]
    const timestamp = timestampHeader && header(message, timestampHeader)
    if (timestampHeader && !timestamp) return lacking(timestampHeader)
    if (!value.startsWith(prefix)) return malformed(name, `${prefix}<${encoding}>`)
    const signature = value.slice(prefix.length)
    return { ...recipe(message, signing, timestamp), signatures: [/^[\dA-F]+$/.test(signature) ? signature.toLowerCase() : signature], timestamp }
  },

  sign(message, signing, now) {
    const { header: name = DEFAULT_HEADER, timestampHeader } = signing
    const stamp: HeaderPairs = timestampHeader ? [[timestampHeader, now]] : []
    return { rawHeaders: [...stamp, [name, prefixOf(message, signing) + hmacOf(recipe(message, signing, timestampHeader && now))]] }
  },
}
