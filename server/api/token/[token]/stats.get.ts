import { defineEventHandler } from 'h3'
import { filterQuerySchema } from '#shared/schemas/request.ts'
import { requireEndpoint, searchOf } from '#server/api/_lib/caller.ts'
import { readQuery } from '#server/api/_lib/input.ts'
import { gatherStats } from '#server/analysis/search.ts'

export default defineEventHandler(async (event) => {
  const endpoint = await requireEndpoint(event)
  return gatherStats(event.context.services, searchOf(event, endpoint, readQuery(event, filterQuerySchema).q))
})
