import type { SignatureVerdict } from '#shared/api.ts'
import { PROVIDERS, type ProviderName } from '#shared/providers.ts'
import { holds } from './compare.ts'
import { FIVE_MINUTES, header, type Claim, type SignedMessage, type Signing } from './provider.ts'
import { providers } from './providers/index.ts'

const HOUR = 3600

export interface Received extends SignedMessage {
  /** Freshness is judged at this moment, whenever the check is made. */
  receivedAt: number
  isComplete: boolean
}

/** The quick verdict. For a signature that does not match, `explain` can say more. */
export function verify(message: Received, signing: Signing): SignatureVerdict {
  const { provider: name } = signing
  const verdict = (status: SignatureVerdict['status'], reason: string | null): SignatureVerdict => ({ provider: name, status, reason })
  if (!isSignedFor(name, message, signing)) return verdict('missing', whyMissing(message, signing))
  if (!message.isComplete) return verdict('invalid', 'The body did not arrive in full, so the signature cannot be checked.')

  const claim = providers[name].read(message, signing)
  if ('flaw' in claim) return verdict('invalid', claim.flaw)
  if (!holds(claim) && !holdsForUrlAlike(message, signing)) {
    return verdict('invalid', claim.algorithm === 'token' ? 'The token is not the secret.' : 'The signature does not match.')
  }
  const staleness = whyStale(claim, message.receivedAt, signing.toleranceSeconds ?? providers[name].tolerance ?? 0)
  return staleness ? verdict('stale', staleness) : verdict('valid', null)
}

export function matches(message: SignedMessage, signing: Signing): boolean {
  return holdsAsGiven(message, signing) || holdsForUrlAlike(message, signing)
}

function holdsAsGiven(message: SignedMessage, signing: Signing): boolean {
  const claim = providers[signing.provider].read(message, signing)
  return !('flaw' in claim) && holds(claim)
}

function holdsForUrlAlike(message: SignedMessage, signing: Signing): boolean {
  return providers[signing.provider].urlsAlike?.(message.url).some(url => url !== message.url && holdsAsGiven({ ...message, url }, signing)) ?? false
}

function isSignedFor(name: ProviderName, message: SignedMessage, signing: Signing): boolean {
  return providers[name].headers(signing).some(carrier => header(message, carrier) !== undefined)
}

function whyMissing(message: SignedMessage, signing: Signing): string {
  const absence = `The request has no ${providers[signing.provider].headers(signing)[0]} header.`
  const other = (Object.keys(providers) as ProviderName[]).find(name => name !== 'hmac' && isSignedFor(name, message, signing))
  if (other) return `${absence} It is signed the way that ${PROVIDERS[other].label} signs: choose that provider.`
  const [lookalike] = message.rawHeaders.find(([name]) => /signature|hmac/i.test(name)) ?? []
  return lookalike
    ? `${absence} It has ${lookalike.slice(0, 100)}, which the provider hmac can be set to check.`
    : `${absence} Many senders sign only once a secret is set on their side, and a proxy can strip headers.`
}

function whyStale({ timestamp }: Claim, receivedAt: number, tolerance: number): string | undefined {
  if (timestamp === undefined || tolerance === 0) return undefined
  const right = 'The signature is right, but'
  if (!/^\d{1,15}$/.test(timestamp)) return `${right} its timestamp is not a number of seconds since 1970.`
  const age = Math.floor(receivedAt / 1000) - Number(timestamp)
  // A timestamp from the future is no replay, so the strictest providers' limits do not apply to it.
  if (age <= tolerance && -age <= Math.max(tolerance, FIVE_MINUTES)) return undefined
  if (Math.abs(receivedAt - Number(timestamp)) < HOUR * 1000) return `${right} its timestamp is in milliseconds, and must be in seconds.`

  const gap = `its timestamp is ${inWords(Math.abs(age))} ${age > 0 ? 'before' : 'after'} the request arrived, and ${inWords(tolerance)} is allowed`
  const hours = Math.round(Math.abs(age) / HOUR)
  if (hours >= 1 && hours <= 14 && Math.abs(Math.abs(age) - hours * HOUR) < 60) return `${right} ${gap}. Whole hours suggest a clock that is set to local time in place of UTC.`
  return `${right} ${gap}. ${age > 0 ? 'It is an old request sent again, or a clock is off' : 'A clock is off'}: the sender's, or this server's.`
}

function inWords(seconds: number): string {
  const [size, unit] = seconds >= 48 * HOUR ? [24 * HOUR, 'days'] : seconds >= 2 * HOUR ? [HOUR, 'hours'] : seconds >= 120 ? [60, 'minutes'] : [1, 'seconds']
  return seconds === 1 ? '1 second' : `${Math.round(seconds / size)} ${unit}`
}
