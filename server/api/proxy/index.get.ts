import { defineEventHandler } from 'h3'
import type { ApiProxy } from '#shared/traffic.ts'
import { requireSession } from '#server/api/_lib/caller.ts'
import { publicOrigin } from '#server/base/http/public-url.ts'
import { describeAuthority, proxyUrl } from '#server/operations/proxy.ts'

export default defineEventHandler(async (event): Promise<ApiProxy> => {
  const { services } = event.context
  const session = await requireSession(event)
  if (!services.proxy) return { url: null, ca: null }
  return { url: proxyUrl(services, publicOrigin(event.node.req, services.config)), ca: describeAuthority(await services.proxy.authorities.of(session.id)) }
})
