import { webcrypto } from 'node:crypto'
import { jwtVerify } from 'jose/jwt/verify'
import { SignJWT } from 'jose/jwt/sign'
import { isNamed, type HeaderPairs } from '#shared/headers.ts'
import { LOGIN_COOKIE, SESSION_COOKIE } from '#shared/reply-headers.ts'
import { deriveKey } from './derive-key.ts'

export type CookieName = typeof SESSION_COOKIE | typeof LOGIN_COOKIE

export interface CookieClaims {
  subject: string
  issuedAt: number
}

/** Signs and recognises Tapline's two cookies. They carry no expiry: the store knows when a session or a login ends. */
export interface Cookies {
  sign: (name: CookieName, claims: CookieClaims) => Promise<string>
  /** The first cookie of that name that Tapline signed. Other applications on the host may use the name too. */
  read: (name: CookieName, cookieHeader: string | undefined) => Promise<CookieClaims | undefined>
  withoutOwn: (headers: HeaderPairs) => Promise<HeaderPairs>
}

const JWT_HEADER = { alg: 'HS256', kid: 'tapline' }
const JWT_PREFIX = `${Buffer.from(JSON.stringify(JWT_HEADER)).toString('base64url')}.`

/** A cheap test that lets almost every request skip `withoutOwn`. */
export function mayHoldOwnCookie(headers: HeaderPairs): boolean {
  return headers.some(([name, value]) => isNamed(name, 'cookie') && value.includes(JWT_PREFIX))
}

export async function createCookies(secret: string): Promise<Cookies> {
  const importKey = (name: CookieName): Promise<webcrypto.CryptoKey> =>
    webcrypto.subtle.importKey('raw', deriveKey(secret, `${name} cookie`), { name: 'HMAC', hash: 'SHA-256' }, false, ['sign', 'verify'])
  const keys = { [SESSION_COOKIE]: await importKey(SESSION_COOKIE), [LOGIN_COOKIE]: await importKey(LOGIN_COOKIE) }

  async function verify(name: CookieName, cookie: string): Promise<CookieClaims | undefined> {
    const text = cookie.trim()
    if (!text.startsWith(`${name}=${JWT_PREFIX}`)) return undefined
    const verified = await jwtVerify(text.slice(name.length + 1), keys[name], { algorithms: [JWT_HEADER.alg] }).catch(() => undefined)
    const { sub, iat = 0 } = verified?.payload ?? {}
    return sub === undefined ? undefined : { subject: sub, issuedAt: iat * 1000 }
  }

  async function foreignCookies(cookieHeader: string): Promise<string | undefined> {
    const foreign: string[] = []
    for (const cookie of cookieHeader.split(';')) {
      if (!await verify(SESSION_COOKIE, cookie) && !await verify(LOGIN_COOKIE, cookie)) foreign.push(cookie)
    }
    return foreign.length > 0 ? foreign.join(';').replace(/^ +/, '') : undefined
  }

  return {
    sign: (name, { subject, issuedAt }) => new SignJWT({ sub: subject, iat: issuedAt / 1000 }).setProtectedHeader(JWT_HEADER).sign(keys[name]),

    async read(name, cookieHeader = '') {
      for (const cookie of cookieHeader.split(';')) {
        const claims = await verify(name, cookie)
        if (claims) return claims
      }
      return undefined
    },

    async withoutOwn(headers) {
      const kept: HeaderPairs = []
      for (const [name, sent] of headers) {
        const value = isNamed(name, 'cookie') ? await foreignCookies(sent) : sent
        if (value !== undefined) kept.push([name, value])
      }
      return kept
    },
  }
}
