import type { operations } from '#shared/operations/access.ts'
import { createKey } from '../../identity/keys.ts'
import { createLink, followLink } from '../../identity/links.ts'
import { cookieSubject } from '../../identity/sessions.ts'
import { OK, type Handlers } from '../handler.ts'
import { deleteSession, requireLogin, revokeKey, usageOf } from '../sessions.ts'
import { isoTime, toApiKey, toApiSession } from '../shapes.ts'

/** The caller's own page reconnects when its stream closes, and with the old cookie would land in a new session. */
const COOKIE_TRAVEL_MS = 500

export const handlers: Handlers<typeof operations> = {
  async getSession(context) {
    const session = await context.session()
    if (context.actor.kind === 'browser') await context.cookies.setSession(session)
    return toApiSession(context, session)
  },

  async deleteSession(context) {
    const session = await context.session()
    await deleteSession(context.services, session.id)
    if (context.actor.kind === 'browser') context.cookies.clearSession()
    return OK
  },

  async getUsage(context) {
    return usageOf(context.services, await context.session())
  },

  async restoreSession({ services, addresses, cookies }, { body }) {
    const session = await services.sessions.restore(body.sessionId, addresses.remoteIp)
    await cookies.setSession(session)
    return { ...OK, success: true, sessionId: session.friendlyId }
  },

  async rotateSession(context) {
    const { sessions, streams } = context.services
    const old = await context.session()
    const session = await sessions.rotate(old)
    if (context.actor.kind === 'browser') await context.cookies.setSession(session)
    setTimeout(() => void streams.closeOpenedWith(cookieSubject(old)), COOKIE_TRAVEL_MS)
    return toApiSession(context, session)
  },

  async createLink(context) {
    const { code, expiresAt } = await createLink(context.services, await context.session())
    // In the fragment, so that it reaches no proxy's log, and nothing that previews the link uses it up.
    return { url: `${context.baseUrl}/inbox#${code}`, expiresAt: isoTime(expiresAt) }
  },

  async followLink({ services, cookies }, { body }) {
    const session = await followLink(services, body.code)
    await cookies.setSession(session)
    return OK
  },

  async listKeys(context) {
    const session = await context.session()
    const keys = await context.services.store.read.listKeys(session.id)
    return keys.map(toApiKey)
  },

  async createKey(context, { body }) {
    const session = await context.session()
    const [key, secret] = await createKey(context.services, session.id, body)
    return { ...toApiKey(key), key: secret }
  },

  async revokeKey(context, { params }) {
    const session = await context.session()
    await revokeKey(context.services, session.id, params.key)
    return OK
  },

  async logIn({ services, addresses, cookies }, { body }) {
    const loginId = await requireLogin(services).logIn(body, addresses.remoteIp)
    await cookies.setLogin(loginId)
    return { ...OK, message: 'Login successful' }
  },

  async logOut({ services, cookies }) {
    const loginId = await cookies.currentLogin()
    if (loginId) {
      await services.login?.logOut(loginId)
      await services.streams.closeOpenedWith(loginId)
    }
    cookies.clearLogin()
    return { ...OK, message: 'Logout successful' }
  },

  async getAuthStatus({ services, actor, cookies }) {
    const required = services.login !== undefined
    const authenticated = !required || actor.kind === 'key' || await cookies.currentLogin() !== undefined
    return { authenticated, required }
  },
}
