import * as z from 'zod'
import { loginSchema, newKeySchema, restoreSchema } from '../schemas/access.ts'
import { enterSchema } from '../schemas/holds.ts'
import { authStatus, key, session, usage } from '../schemas/replies/access.ts'
import { ok } from '../schemas/replies/parts.ts'
import { SMALL_BODY, type Operations } from './operation.ts'

const okWithMessage = ok.extend({ message: z.string() })

export const operations = {
  getSession: {
    route: 'GET /api/session',
    summary: 'Read the session, starting one if need be',
    permission: 'session.read',
    reply: session,
  },
  deleteSession: {
    route: 'DELETE /api/session',
    summary: 'Delete the session and all that it owns',
    permission: 'session.manage',
    reply: ok,
  },
  getUsage: {
    route: 'GET /api/session/usage',
    summary: 'Read what the session and its endpoints use, and their limits',
    permission: 'session.read',
    reply: usage,
  },
  restoreSession: {
    route: 'POST /api/session/restore',
    summary: 'Enter a session by its friendly ID',
    permission: 'session.enter',
    body: restoreSchema,
    limit: SMALL_BODY,
    reply: ok.extend({ success: z.literal(true), sessionId: z.string() }),
  },
  rotateSession: {
    route: 'POST /api/session/rotate',
    summary: 'Get a new friendly ID, and sign other browsers out',
    permission: 'session.manage',
    effect: 'destroys',
    reply: session,
  },
  createLink: {
    route: 'POST /api/session/link',
    summary: 'Make a link that opens the inbox on another device, once and within five minutes',
    permission: 'session.manage',
    reply: z.object({ url: z.string(), expiresAt: z.string() }),
  },
  followLink: {
    route: 'POST /api/session/enter',
    summary: 'Enter a session by the code at the end of such a link',
    permission: 'session.enter',
    body: enterSchema,
    limit: SMALL_BODY,
    reply: ok,
  },
  listKeys: {
    route: 'GET /api/keys',
    summary: 'List the API keys',
    permission: 'keys.read',
    reply: z.array(key),
  },
  createKey: {
    route: 'POST /api/keys',
    summary: 'Create an API key, which is shown this once',
    permission: 'keys.manage',
    body: newKeySchema,
    limit: SMALL_BODY,
    reply: key.extend({ key: z.string() }),
    status: 201,
  },
  revokeKey: {
    route: 'DELETE /api/keys/{key}',
    summary: 'Revoke an API key',
    permission: 'keys.manage',
    reply: ok,
  },
  logIn: {
    route: 'POST /api/auth/login',
    summary: 'Log in',
    permission: 'server.login',
    feature: 'login',
    body: loginSchema,
    limit: SMALL_BODY,
    reply: okWithMessage,
  },
  logOut: {
    route: 'POST /api/auth/logout',
    summary: 'Log out',
    permission: 'server.login',
    reply: okWithMessage,
  },
  getAuthStatus: {
    route: 'GET /api/auth/status',
    summary: 'Ask whether a login is needed',
    permission: 'server.public',
    reply: authStatus,
  },
} as const satisfies Operations
