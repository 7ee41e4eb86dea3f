import { defineEventHandler } from 'h3'
import { requireRequest } from '#server/api/_lib/caller.ts'
import { listParts } from '#server/operations/parts.ts'

export default defineEventHandler(async event => listParts(event.context.services, await requireRequest(event)))
