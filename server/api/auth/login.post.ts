import { defineEventHandler } from 'h3'
import { LOGIN_COOKIE } from '#shared/reply-headers.ts'
import { loginSchema } from '#shared/schemas/access.ts'
import { LOGIN_LIFETIME_MS } from '#server/identity/login.ts'
import { callerAddress } from '#server/api/_lib/caller.ts'
import { setSignedCookie } from '#server/api/_lib/cookies.ts'
import { readJson, SMALL_LIMIT } from '#server/api/_lib/input.ts'
import { Refusal } from '#server/base/errors.ts'

export default defineEventHandler(async (event) => {
  const { login } = event.context.services
  if (!login) throw new Refusal(400, 'This server requires no login. Call the API without one.')
  const address = callerAddress(event)
  const loginId = await login.logIn(await readJson(event, loginSchema, SMALL_LIMIT), address)
  await setSignedCookie(event, LOGIN_COOKIE, loginId, LOGIN_LIFETIME_MS)
  return { ok: true, message: 'Login successful' }
})
