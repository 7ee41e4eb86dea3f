import { defineEventHandler } from 'h3'
import { requestIdOf, requireEndpoint } from '#server/api/_lib/caller.ts'
import { OK } from '#server/api/_lib/shapes.ts'
import { deleteRequest } from '#server/operations/requests.ts'

export default defineEventHandler(async (event) => {
  await deleteRequest(event.context.services, await requireEndpoint(event), requestIdOf(event))
  return OK
})
