// Who is calling, by their key or their cookies, and the context that an operation gets of them.
import { getHeader, getQuery, type H3Event } from 'h3'
import { LOGIN_COOKIE, SESSION_COOKIE } from '#shared/reply-headers.ts'
import { Refusal } from '#server/base/errors.ts'
import { addressesOf } from '#server/base/http/addresses.ts'
import { whenClientLeaves } from '#server/base/http/client-left.ts'
import { publicOrigin, publicUrl } from '#server/base/http/public-url.ts'
import type { Session } from '#server/base/model.ts'
import { NOBODY, type Actor } from '#server/identity/actor.ts'
import { useKey } from '#server/identity/keys.ts'
import { isUseWorthRecording } from '#server/identity/last-use.ts'
import { LOGIN_LIFETIME_MS } from '#server/identity/login.ts'
import { cookieSubject } from '#server/identity/sessions.ts'
import type { Context } from '#server/operations/context.ts'
import { clearCookie, readSignedCookie, setSignedCookie } from './cookies.ts'

export function bearerOf(event: H3Event): string | undefined {
  return /^Bearer\b(.*)$/i.exec(getHeader(event, 'authorization') ?? '')?.[1]?.trim()
}

export async function identifyByKey(event: H3Event, secret: string): Promise<Actor> {
  const key = await useKey(event.context.services, secret)
  if (!key) throw badKey()
  return { kind: 'key', key }
}

export async function identifyByCookie(event: H3Event): Promise<Actor> {
  const loginId = await currentLogin(event)
  return event.context.services.login && !loginId ? NOBODY : { kind: 'browser', loginId }
}

export function contextOf(event: H3Event): Context {
  const { services, actor } = event.context
  const { req } = event.node
  return {
    services,
    actor,
    addresses: addressesOf(req, services.config),
    origin: publicOrigin(req, services.config),
    baseUrl: publicUrl(req, services.config, ''),
    userAgent: getHeader(event, 'user-agent'),
    bearer: bearerOf(event),
    rawQuery: () => getQuery(event),
    session: () => sessionOf(event),
    whileConnected: () => whenClientLeaves(event.node.res),
    whileAllowed: () => whileAllowed(event),
    cookies: {
      currentLogin: () => currentLogin(event),
      setLogin: loginId => setSignedCookie(event, LOGIN_COOKIE, loginId, LOGIN_LIFETIME_MS),
      clearLogin: () => clearCookie(event, LOGIN_COOKIE),
      setSession: session => setSessionCookie(event, session),
      clearSession: () => clearCookie(event, SESSION_COOKIE),
    },
  }
}

export async function sessionOf(event: H3Event): Promise<Session> {
  const { actor } = event.context
  event.context.session ??= actor.kind === 'key'
    ? await keySession(event, actor.key.sessionId)
    : await cookieSession(event)
  return event.context.session
}

/** The ids under which a stream is closed: ending any of them ends the caller's access. */
export function credentialIdsOf(actor: Actor, session: Session): string[] {
  if (actor.kind === 'key') return [session.id, actor.key.id]
  const ids = [session.id, cookieSubject(session)]
  return actor.kind === 'browser' && actor.loginId ? [...ids, actor.loginId] : ids
}

async function keySession(event: H3Event, sessionId: string): Promise<Session> {
  const session = await event.context.services.sessions.use(sessionId)
  if (!session) throw badKey()
  return session
}

async function cookieSession(event: H3Event): Promise<Session> {
  const { sessions, config, clock } = event.context.services
  const claims = await readSignedCookie(event, SESSION_COOKIE)
  const named = claims && await sessions.use(claims.subject.split('.')[0] ?? '')
  if (named && cookieSubject(named) === claims.subject) {
    // Not on every reply: a slow one from before a restore would put the old session back.
    if (isUseWorthRecording(claims.issuedAt, clock(), config.ttl.session)) await setSessionCookie(event, named)
    return named
  }
  const session = await sessions.start(addressesOf(event.node.req, config).remoteIp)
  await setSessionCookie(event, session)
  return session
}

function setSessionCookie(event: H3Event, session: Session): Promise<void> {
  return setSignedCookie(event, SESSION_COOKIE, cookieSubject(session), event.context.services.config.ttl.session)
}

async function currentLogin(event: H3Event): Promise<string | undefined> {
  const { login } = event.context.services
  const id = login && (await readSignedCookie(event, LOGIN_COOKIE))?.subject
  return id && await login.isValid(id) ? id : undefined
}

async function whileAllowed(event: H3Event): Promise<AbortSignal> {
  const { services, actor } = event.context
  const session = await sessionOf(event)
  const revoked = new AbortController()
  const signal = AbortSignal.any([whenClientLeaves(event.node.res), revoked.signal])
  services.streams.open(session.id, credentialIdsOf(actor, session), () => ({ signal, close: () => revoked.abort() }))
  return signal
}

function badKey(): Refusal {
  const cause = 'it is mistyped or revoked, or its session is gone'
  const cure = 'Make a new one in the console, or with "tapline login".'
  return new Refusal(401, `This API key is not valid: ${cause}. ${cure}`, { headers: { 'WWW-Authenticate': 'Bearer' } })
}
