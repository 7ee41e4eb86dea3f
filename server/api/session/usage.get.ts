import { defineEventHandler } from 'h3'
import { requireSession } from '#server/api/_lib/caller.ts'
import { usageOf } from '#server/operations/sessions.ts'

export default defineEventHandler(async event => usageOf(event.context.services, await requireSession(event)))
