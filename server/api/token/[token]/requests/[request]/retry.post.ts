import { defineEventHandler } from 'h3'
import { requireEndpointAndRequest } from '#server/api/_lib/caller.ts'
import { OK } from '#server/api/_lib/shapes.ts'
import { retryOne } from '#server/operations/mirror.ts'

export default defineEventHandler(async (event) => {
  await retryOne(event.context.services, ...await requireEndpointAndRequest(event))
  return OK
})
