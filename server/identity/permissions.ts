// Who may do what. This is the only place that decides it.
import type { Permission } from '#shared/permissions.ts'
import { Refusal } from '../base/errors.ts'
import type { Actor } from './actor.ts'

type Role = 'anonymous' | 'viewer' | 'owner'

/** The roles that have each permission. A permission that is missing here does not compile. */
const GRANTS: Record<Permission, readonly Role[]> = {
  'server.public': ['anonymous', 'viewer', 'owner'],
  'server.login': ['anonymous', 'owner'],
  'server.describe': ['viewer', 'owner'],
  'session.read': ['viewer', 'owner'],
  'session.enter': ['owner'],
  'session.manage': ['owner'],
  'keys.read': ['viewer', 'owner'],
  'keys.manage': ['owner'],
  'endpoints.read': ['viewer', 'owner'],
  'endpoints.write': ['owner'],
  'credentials.read': ['owner'],
  'requests.read': ['viewer', 'owner'],
  'requests.write': ['owner'],
  'requests.record': ['owner'],
  'requests.send': ['owner'],
  'holds.decide': ['owner'],
}

function roleOf(actor: Actor): Role {
  switch (actor.kind) {
    case 'nobody':
      return 'anonymous'
    case 'browser':
      return 'owner'
    case 'key':
      return actor.key.readOnly ? 'viewer' : 'owner'
  }
}

/** It says nothing of whose records: every query is scoped by session, so another tenant's are not found. */
export function can(actor: Actor, permission: Permission): boolean {
  return GRANTS[permission].includes(roleOf(actor))
}

export function authorize(actor: Actor, permission: Permission): void {
  if (can(actor, permission)) return
  if (actor.kind === 'nobody') throw loginRequired()
  throw new Refusal(403, 'This API key is read-only. Use one that may write.')
}

export function loginRequired(): Refusal {
  const cure = 'Send your username and password to POST /api/auth/login first, or use an API key.'
  return new Refusal(401, `This server requires a login. ${cure}`)
}

export function requireKey(actor: Actor): void {
  if (actor.kind === 'key') return
  const cure = 'Make one in the console, or with "tapline login".'
  throw new Refusal(401, `This route needs an API key, as "Authorization: Bearer <key>". ${cure}`, {
    headers: { 'WWW-Authenticate': 'Bearer' },
  })
}
