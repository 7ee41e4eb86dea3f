import { defineEventHandler, getRouterParam } from 'h3'
import { requireRequest } from '#server/api/_lib/caller.ts'
import { attachment, sendUntrusted } from '#server/api/_lib/downloads.ts'
import { withPart } from '#server/operations/parts.ts'

export default defineEventHandler(async (event) => {
  const request = await requireRequest(event)
  await withPart(event.context.services, request, Number(getRouterParam(event, 'part')), ({ index, filename, contentType, bytes }) =>
    sendUntrusted(event, 200, attachment(`part-${index}`, contentType, filename), bytes))
})
