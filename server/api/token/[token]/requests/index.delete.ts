import { defineEventHandler } from 'h3'
import * as z from 'zod'
import { requireEndpoint } from '#server/api/_lib/caller.ts'
import { readQuery } from '#server/api/_lib/input.ts'
import { OK } from '#server/api/_lib/shapes.ts'
import { clearRequests } from '#server/operations/requests.ts'

export default defineEventHandler(async (event) => {
  const endpoint = await requireEndpoint(event)
  // A parameter that was meant to narrow the deletion must not be ignored.
  readQuery(event, z.strictObject({}))
  await clearRequests(event.context.services, endpoint)
  return OK
})
