import { createPublicKey, hash, timingSafeEqual, verify } from 'node:crypto'
import { toByteString } from '#shared/headers.ts'
import { hmacOf, wholeBody, type Claim } from './provider.ts'

/** Providers send two while a secret is being replaced. Each costs a public-key check. */
const MAX_ED25519_SIGNATURES = 4

/** Whether one of the signatures is what the recipe gives. */
export function holds(claim: Claim): boolean {
  if (claim.algorithm === 'ed25519') return holdsForPublicKey(claim)
  if (claim.algorithm === 'token') return claim.signatures.some(token => isSame(token, toByteString(claim.key.toString())))
  const expected = Buffer.from(hmacOf(claim), 'latin1')
  return claim.signatures.some(signature => signature.length === expected.length && timingSafeEqual(Buffer.from(signature, 'latin1'), expected))
}

/** In a time that gives away neither what a secret holds nor how long it is. */
export function isSame(given: string, secret: string): boolean {
  return timingSafeEqual(hash('sha256', given, 'buffer'), hash('sha256', secret, 'buffer'))
}

function holdsForPublicKey({ key, prefix, body, signatures, encoding }: Claim): boolean {
  const whole = wholeBody(body)
  if (!whole || key.length !== 32) return false
  const publicKey = createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x: Buffer.from(key).toString('base64url') } })
  const signed = Buffer.concat([Buffer.from(prefix, 'latin1'), whole])
  return signatures.slice(0, MAX_ED25519_SIGNATURES).some(signature => verify(null, signed, publicKey, Buffer.from(signature, encoding)))
}
