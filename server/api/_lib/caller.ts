// Who is calling, and what of theirs the route's parameters name.
import { getHeader, getRouterParam, type H3Event } from 'h3'
import { LOGIN_COOKIE, SESSION_COOKIE } from '#shared/reply-headers.ts'
import { isUseWorthRecording } from '#server/identity/last-use.ts'
import { cookieSubject } from '#server/identity/sessions.ts'
import { Refusal } from '#server/base/errors.ts'
import { addressesOf } from '#server/base/http/addresses.ts'
import { whenClientLeaves } from '#server/base/http/client-left.ts'
import type { AccessKey, Endpoint, Session, Side, StoredRequest } from '#server/base/model.ts'
import { deliveryBody, requestBody, type ReadableBody } from '#server/operations/bodies.ts'
import { useEndpoint } from '#server/operations/endpoints.ts'
import { findRequest } from '#server/operations/requests.ts'
import { prepareSearch, type Search } from '#server/analysis/search.ts'
import { readSignedCookie, setSignedCookie } from './cookies.ts'

const BEARER = { 'WWW-Authenticate': 'Bearer' }

/** The id of the caller's login, if they have one that is in force. */
export async function currentLogin(event: H3Event): Promise<string | undefined> {
  const { login } = event.context.services
  const id = login && (await readSignedCookie(event, LOGIN_COOKIE))?.subject
  return id && await login.isValid(id) ? id : undefined
}

export function bearerOf(event: H3Event): string | undefined {
  return /^Bearer\b(.*)$/i.exec(getHeader(event, 'authorization') ?? '')?.[1]?.trim()
}

export function badKey(): Refusal {
  return new Refusal(401, 'This API key is not valid: it is mistyped or revoked, or its session is gone. Make a new one in the console, or with "tapline login".', { headers: BEARER })
}

export function requireKey(event: H3Event): AccessKey {
  if (event.context.key) return event.context.key
  throw new Refusal(401, 'This route needs an API key, as "Authorization: Bearer <key>". Make one in the console, or with "tapline login".', { headers: BEARER })
}

/** The ids under which a stream is closed: ending any of them ends the caller's access. */
export async function credentialsOf(event: H3Event, session: Session): Promise<string[]> {
  return event.context.key ? [session.id, event.context.key.id] : [session.id, cookieSubject(session), await currentLogin(event) ?? '']
}

/** Aborts when the caller hangs up or loses access, or the server stops. */
export async function whileAllowed(event: H3Event, session: Session): Promise<AbortSignal> {
  const cut = new AbortController()
  const signal = AbortSignal.any([whenClientLeaves(event.node.res), cut.signal])
  event.context.services.streams.open(session.id, await credentialsOf(event, session), () => ({ signal, close: () => cut.abort() }))
  return signal
}

export function callerAddress(event: H3Event): string {
  return addressesOf(event.node.req, event.context.services.config).remoteIp
}

/** The caller's session. A caller without one gets a new one. */
export async function requireSession(event: H3Event, { renewCookie } = { renewCookie: false }): Promise<Session> {
  const { sessions, config, clock } = event.context.services
  if (event.context.key) return await sessions.use(event.context.key.sessionId) ?? Promise.reject(badKey())
  const claims = await readSignedCookie(event, SESSION_COOKIE)
  const named = claims && await sessions.use(claims.subject.split('.')[0] ?? '')
  const known = named && cookieSubject(named) === claims.subject ? named : undefined
  const session = known ?? await sessions.start(callerAddress(event))
  // Not on every reply: a slow one from before a restore would put the old session back.
  if (renewCookie || !known || !claims || isUseWorthRecording(claims.issuedAt, clock(), config.ttl.session)) await enterSession(event, session)
  event.context.sessionId = session.id
  return session
}

export function enterSession(event: H3Event, session: Session): Promise<void> {
  return setSignedCookie(event, SESSION_COOKIE, cookieSubject(session), event.context.services.config.ttl.session)
}

export async function requireEndpoint(event: H3Event, session?: Session): Promise<Endpoint> {
  const { id } = session ?? await requireSession(event)
  return useEndpoint(event.context.services, id, getRouterParam(event, 'token') ?? '')
}

export async function requireRequest(event: H3Event): Promise<StoredRequest> {
  return (await requireEndpointAndRequest(event))[1]
}

export async function requireEndpointAndRequest(event: H3Event): Promise<[Endpoint, StoredRequest]> {
  const endpoint = await requireEndpoint(event)
  return [endpoint, await findRequest(event.context.services, endpoint, requestIdOf(event))]
}

export async function requireBody(event: H3Event, side: Side): Promise<ReadableBody> {
  return requestBody(event.context.services, await requireRequest(event), side)
}

export async function requireDeliveryBody(event: H3Event, side: Side): Promise<ReadableBody> {
  return deliveryBody(event.context.services, await requireRequest(event), getRouterParam(event, 'delivery') ?? '', side)
}

export function requestIdOf(event: H3Event): string {
  return getRouterParam(event, 'request') ?? ''
}

/** A search that ends when the caller hangs up. */
export function searchOf(event: H3Event, endpoint: Endpoint, filter: string): Search {
  return prepareSearch(event.context.services, endpoint, filter, whenClientLeaves(event.node.res))
}
