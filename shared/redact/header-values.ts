// What a header that is a credential holds, and what is left of it.
import { decode, PERCENT_ONLY } from './encodings.ts'
import { MASK } from './spans.ts'

const SCHEME = /^(?:bearer|basic|token|digest) /i

/** The scheme is no secret, and says what was sent. */
export function maskedHeader(value: string): string {
  return value && `${SCHEME.exec(value)?.[0] ?? ''}${MASK}`
}

/** Each part of the header that an answer might repeat. */
export function secretsInHeader(name: string, value: string): string[] {
  if (/cookie$/i.test(name)) return cookieValues(name, value)
  const [, scheme = '', credentials = value] = /^([\w-]{1,32}) +(.+)/.exec(value) ?? []
  const password = scheme.toLowerCase() === 'basic' ? basicPassword(credentials) : ''
  return SCHEME.test(value) ? [credentials, password] : [value, credentials]
}

function cookieValues(name: string, header: string): string[] {
  // After the first pair, Set-Cookie has only attributes.
  const pairs = header.split(';', /^set-/i.test(name) ? 1 : undefined)
  return pairs.map((pair) => {
    const value = pair.slice(pair.indexOf('=') + 1).trim()
    return decode(value.replace(/^"|"$/g, ''), PERCENT_ONLY)
  })
}

function basicPassword(credentials: string): string {
  try {
    const login = atob(credentials)
    // Some APIs take their key as the user's name, with no password.
    return login.slice(login.indexOf(':') + 1) || login.slice(0, -1)
  }
  catch {
    return ''
  }
}
