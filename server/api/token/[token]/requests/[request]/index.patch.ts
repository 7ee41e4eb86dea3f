import { defineEventHandler } from 'h3'
import { annotationSchema } from '#shared/schemas/request.ts'
import { requireRequest } from '#server/api/_lib/caller.ts'
import { readJson, SMALL_LIMIT } from '#server/api/_lib/input.ts'
import { OK } from '#server/api/_lib/shapes.ts'
import { annotateRequest } from '#server/operations/requests.ts'

export default defineEventHandler(async (event) => {
  await annotateRequest(event.context.services, await requireRequest(event), await readJson(event, annotationSchema, SMALL_LIMIT))
  return OK
})
