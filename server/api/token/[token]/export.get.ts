import { defineEventHandler } from 'h3'
import { exportQuerySchema } from '#shared/schemas/request.ts'
import { requireEndpoint, searchOf } from '#server/api/_lib/caller.ts'
import { sendUntrusted } from '#server/api/_lib/downloads.ts'
import { readQuery } from '#server/api/_lib/input.ts'
import { EXPORTERS } from '#server/formats/export/index.ts'
import { publicOrigin } from '#server/base/http/public-url.ts'
import { exportRequests } from '#server/operations/export.ts'

export default defineEventHandler(async (event) => {
  const { services } = event.context
  const endpoint = await requireEndpoint(event)
  const { q, format } = readQuery(event, exportQuerySchema)
  const headers = { 'Content-Type': EXPORTERS[format].contentType, 'Content-Disposition': `attachment; filename="${endpoint.friendlyId}.${format}"` }
  return sendUntrusted(event, 200, headers, exportRequests(services, searchOf(event, endpoint, q), format, publicOrigin(event.node.req, services.config)))
})
