// Who is calling, and what of theirs the route's parameters name.
import { getRouterParam, type H3Event } from 'h3'
import { LOGIN_COOKIE, SESSION_COOKIE } from '#shared/reply-headers.ts'
import { isUseWorthRecording } from '#server/access/last-use.ts'
import { addressesOf } from '#server/http/addresses.ts'
import { whenClientLeaves } from '#server/http/client-left.ts'
import type { Endpoint, Session, Side, StoredRequest } from '#server/model.ts'
import { deliveryBody, requestBody, type ReadableBody } from '#server/operations/bodies.ts'
import { useEndpoint } from '#server/operations/endpoints.ts'
import { findRequest } from '#server/operations/requests.ts'
import { prepareSearch, type Search } from '#server/operations/search.ts'
import { readSignedCookie, setSignedCookie } from './cookies.ts'

/** The id of the caller's login, if they have one that is in force. */
export async function currentLogin(event: H3Event): Promise<string | undefined> {
  const { login } = event.context.services
  const id = login && (await readSignedCookie(event, LOGIN_COOKIE))?.subject
  return id && await login.isValid(id) ? id : undefined
}

export function callerAddress(event: H3Event): string {
  return addressesOf(event.node.req, event.context.services.config).remoteIp
}

/** The caller's session. A caller without one gets a new one. */
export async function requireSession(event: H3Event, { renewCookie } = { renewCookie: false }): Promise<Session> {
  const { sessions, config, clock } = event.context.services
  const claims = await readSignedCookie(event, SESSION_COOKIE)
  const known = claims && await sessions.use(claims.subject)
  const session = known ?? await sessions.create()
  // Not on every reply: a slow one from before a restore would put the old session back.
  if (renewCookie || !known || isUseWorthRecording(claims.issuedAt, clock(), config.ttl.session)) await enterSession(event, session)
  return session
}

export function enterSession(event: H3Event, session: Session): Promise<void> {
  return setSignedCookie(event, SESSION_COOKIE, session.id, event.context.services.config.ttl.session)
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
