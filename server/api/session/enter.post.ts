import { defineEventHandler } from 'h3'
import { enterSchema } from '#shared/schemas/holds.ts'
import { followLink } from '#server/identity/links.ts'
import { enterSession } from '#server/api/_lib/caller.ts'
import { readJson, SMALL_LIMIT } from '#server/api/_lib/input.ts'
import { OK } from '#server/api/_lib/shapes.ts'

export default defineEventHandler(async (event) => {
  await enterSession(event, await followLink(event.context.services, (await readJson(event, enterSchema, SMALL_LIMIT)).code))
  return OK
})
