import { defineEventHandler } from 'h3'
import { requireSession } from '#server/api/_lib/caller.ts'
import { toApiKey } from '#server/api/_lib/shapes.ts'

export default defineEventHandler(async event => (await event.context.services.store.read.listKeys((await requireSession(event)).id)).map(toApiKey))
