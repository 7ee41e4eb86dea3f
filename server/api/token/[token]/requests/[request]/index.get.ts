import { defineEventHandler } from 'h3'
import { requireRequest } from '#server/api/_lib/caller.ts'
import { toApiRequest } from '#server/api/_lib/shapes.ts'

export default defineEventHandler(async event => toApiRequest(await requireRequest(event)))
