import { defineEventHandler } from 'h3'
import { createLink } from '#server/identity/links.ts'
import { requireSession } from '#server/api/_lib/caller.ts'
import { isoTime } from '#server/api/_lib/shapes.ts'
import { publicUrl } from '#server/base/http/public-url.ts'

export default defineEventHandler(async (event) => {
  const { services } = event.context
  const { code, expiresAt } = await createLink(services, await requireSession(event))
  // In the fragment, so that it reaches no proxy's log, and nothing that previews the link uses it up.
  return { url: publicUrl(event.node.req, services.config, `/inbox#${code}`), expiresAt: isoTime(expiresAt) }
})
