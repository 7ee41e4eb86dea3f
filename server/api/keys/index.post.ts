import { defineEventHandler, setResponseStatus } from 'h3'
import { newKeySchema } from '#shared/schemas/access.ts'
import { createKey } from '#server/identity/keys.ts'
import { requireSession } from '#server/api/_lib/caller.ts'
import { readJson, SMALL_LIMIT } from '#server/api/_lib/input.ts'
import { toApiKey } from '#server/api/_lib/shapes.ts'

export default defineEventHandler(async (event) => {
  const wanted = await readJson(event, newKeySchema, SMALL_LIMIT)
  const [key, secret] = await createKey(event.context.services, (await requireSession(event)).id, wanted)
  setResponseStatus(event, 201)
  return { ...toApiKey(key), key: secret }
})
