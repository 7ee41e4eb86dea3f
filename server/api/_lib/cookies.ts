import { deleteCookie, getHeader, setCookie, type H3Event } from 'h3'
import type { CookieClaims, CookieName } from '#server/identity/cookies.ts'
import { publicOrigin } from '#server/base/http/public-url.ts'

/** Browsers keep no cookie for longer. */
const LONGEST_LIFETIME_MS = 400 * 86_400_000

export function readSignedCookie(event: H3Event, name: CookieName): Promise<CookieClaims | undefined> {
  return event.context.services.cookies.read(name, getHeader(event, 'cookie'))
}

export async function setSignedCookie(event: H3Event, name: CookieName, subject: string, lifetimeMs: number): Promise<void> {
  const { cookies, clock } = event.context.services
  const maxAge = Math.ceil(Math.min(lifetimeMs, LONGEST_LIFETIME_MS) / 1000)
  setCookie(event, name, await cookies.sign(name, { subject, issuedAt: clock() }), { ...attributes(event), maxAge })
}

export function clearCookie(event: H3Event, name: CookieName): void {
  deleteCookie(event, name, attributes(event))
}

function attributes(event: H3Event): { httpOnly: true, sameSite: 'lax', secure: boolean, path: string } {
  const { config } = event.context.services
  return { httpOnly: true, sameSite: 'lax', secure: publicOrigin(event.node.req, config).startsWith('https:'), path: config.basePath || '/' }
}
