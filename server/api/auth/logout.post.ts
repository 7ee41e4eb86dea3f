import { defineEventHandler } from 'h3'
import { LOGIN_COOKIE } from '#shared/reply-headers.ts'
import { currentLogin } from '#server/api/_lib/caller.ts'
import { clearCookie } from '#server/api/_lib/cookies.ts'

export default defineEventHandler(async (event) => {
  const { login, streams } = event.context.services
  const loginId = await currentLogin(event)
  if (loginId) {
    await login?.logOut(loginId)
    await streams.closeOpenedWith(loginId)
  }
  clearCookie(event, LOGIN_COOKIE)
  return { ok: true, message: 'Logout successful' }
})
