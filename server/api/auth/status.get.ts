import { defineEventHandler } from 'h3'
import type { ApiAuthStatus } from '#shared/api.ts'
import { currentLogin } from '#server/api/_lib/caller.ts'

export default defineEventHandler(async (event): Promise<ApiAuthStatus> => {
  const required = event.context.services.login !== undefined
  return { authenticated: !required || event.context.key !== undefined || await currentLogin(event) !== undefined, required }
})
